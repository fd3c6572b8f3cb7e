using System.Buffers;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;
using Microsoft.Extensions.DependencyInjection;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>A parsed call that has containers or a client's stream. Its text is kept if it has containers.</summary>
internal sealed record HubCall(
    ContainerProtocol Protocol, HubMethodInvocationMessage Message, byte[]? Text, IInvocationBinder Binder)
{
    /// <summary>SignalR starts a call from the loop that parsed it, so this flows to that call alone.</summary>
    public static AsyncLocal<HubCall?> Current { get; } = new();

    private async ValueTask<object?> Run(HubInvocationContext call, Func<HubInvocationContext, ValueTask<object?>> next)
    {
        if (Text is not null)
            call = new(call.Context, call.ServiceProvider, call.Hub, call.HubMethod, ReadAgain(call));
        object? result = await next(call);

        // SignalR ends the scope of a call that takes a client's stream before it writes the result.
        return Message is InvocationMessage { StreamIds.Length: > 0, InvocationId: { } id }
            ? new Written(Protocol.GetMessageBytes(CompletionMessage.WithResult(id, result)))
            : result;
    }

    // SignalR has put services and streams between the arguments that were parsed.
    private object?[] ReadAgain(HubInvocationContext call)
    {
        ReadOnlySequence<byte> text = new(Text!);
        Lazy<RequestArena> arena = new(call.ServiceProvider.GetRequiredService<RequestArena>);
        HubMessage? message = Protocol.Parse(ref text, Binder, arena);
        (message as InvocationBindingFailureMessage)?.BindingFailure.Throw();
        object?[] first = Message.Arguments, live = ((HubMethodInvocationMessage)message!).Arguments;
        return [.. call.HubMethodArguments.Select(one =>
            Array.FindIndex(first, stale => ReferenceEquals(stale, one)) is >= 0 and int at ? live[at] : one)];
    }

    /// <summary>A result whose whole message has been written already.</summary>
    public sealed record Written(ReadOnlyMemory<byte> Bytes);

    /// <summary>Gives a method its arguments in the call's arena, and writes its result while that lives.</summary>
    public sealed class Filter : IHubFilter
    {
        public ValueTask<object?> InvokeMethodAsync(
            HubInvocationContext invocationContext, Func<HubInvocationContext, ValueTask<object?>> next) =>
            Current.Value?.Run(invocationContext, next) ?? next(invocationContext);
    }
}
