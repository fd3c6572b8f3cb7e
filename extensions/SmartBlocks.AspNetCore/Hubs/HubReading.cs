using System.Buffers;
using System.Runtime.ExceptionServices;
using System.Text.Json;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>
/// Reads the containers in a hub's messages. A message is parsed before its call has a scope, and the call may never
/// come. So the first reading goes into an arena that ends at once, and the call reads the message again into its own.
/// </summary>
internal sealed class HubReading(Func<ArenaPool> pool)
{
    private const string NoScope =
        "A block or container from a client must be an argument of a hub method, because only a call has an arena. " +
        "Use the standard type here, or call UseAllocator on the PayloadSerializerOptions and dispose each value.";

    [ThreadStatic]
    private static Lazy<RequestArena>? t_arena;

    // By argument, since the hub copies those into another array.
    private readonly ConditionalWeakTable<object, Call> _calls = [];

    public static void AddTo(JsonSerializerOptions options) =>
        new JsonArena(() => t_arena?.Value ?? throw new InvalidOperationException(NoScope), needsRoot: false)
            .TryAddTo(options);

    public bool TryParse(
        IHubProtocol protocol,
        ref ReadOnlySequence<byte> input,
        IInvocationBinder binder,
        [NotNullWhen(true)] out HubMessage? message)
    {
        ReadOnlySequence<byte> before = input;
        Lazy<RequestArena> arena = new(() => pool().Lend(), LazyThreadSafetyMode.None);
        try
        {
            message = Parse(protocol, ref input, binder, arena);
            if (arena.IsValueCreated)
                message = PutOff(message, protocol, before.Slice(0, before.Length - input.Length), binder);
            return message is not null;
        }
        finally
        {
            if (arena.IsValueCreated)
                arena.Value.Dispose();
        }
    }

    /// <summary>The arguments with their containers in the arena, or null if they have none.</summary>
    public object?[]? ReadAgain(IReadOnlyList<object?> arguments, Func<RequestArena> arena)
    {
        foreach (object argument in arguments.OfType<object>())
        {
            // An argument such as an empty string may be shared with other calls, but not all of them can be.
            if (!_calls.TryGetValue(argument, out Call? call) || !call.IsAmong(arguments))
                continue;
            ReadOnlySequence<byte> text = new(call.Text);
            HubMessage? message = Parse(call.Protocol, ref text, call.Binder, new Lazy<RequestArena>(arena));
            (message as InvocationBindingFailureMessage)?.BindingFailure.Throw();
            object?[] live = ((HubMethodInvocationMessage)message!).Arguments;
            return [.. arguments.Select(one =>
                Array.FindIndex(call.Stale, stale => ReferenceEquals(stale, one)) is >= 0 and int at ? live[at] : one)];
        }

        return null;
    }

    private static HubMessage? Parse(
        IHubProtocol protocol, ref ReadOnlySequence<byte> input, IInvocationBinder binder, Lazy<RequestArena> arena)
    {
        t_arena = arena;
        try
        {
            return protocol.TryParseMessage(ref input, binder, out HubMessage? message) ? message : null;
        }
        finally
        {
            t_arena = null;
        }
    }

    private HubMessage? PutOff(
        HubMessage? message, IHubProtocol protocol, ReadOnlySequence<byte> text, IInvocationBinder binder)
    {
        switch (message)
        {
            case HubMethodInvocationMessage invocation:
                Call call = new([.. invocation.Arguments], text.ToArray(), protocol, binder);
                foreach (object argument in call.Stale.OfType<object>())
                    _calls.AddOrUpdate(argument, call);
                return message;
            case StreamItemMessage item:
                return new StreamBindingFailureMessage(
                    item.InvocationId!, ExceptionDispatchInfo.Capture(new HubException(NoScope)));
            case CompletionMessage result:
                return CompletionMessage.WithError(result.InvocationId!, NoScope);
            default:
                return message;
        }
    }

    private sealed record Call(object?[] Stale, byte[] Text, IHubProtocol Protocol, IInvocationBinder Binder)
    {
        public bool IsAmong(IReadOnlyList<object?> arguments) =>
            Stale.OfType<object>().All(stale => arguments.Contains(stale, ReferenceEqualityComparer.Instance));
    }
}
