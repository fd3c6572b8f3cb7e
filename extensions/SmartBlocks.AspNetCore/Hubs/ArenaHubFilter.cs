using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.AspNetCore.SignalR;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>Gives a hub method its arguments in the call's arena, and writes its result while that lives.</summary>
internal sealed class ArenaHubFilter(HubReading reading, IOptions<JsonHubProtocolOptions> json) : IHubFilter
{
    private readonly ConcurrentDictionary<MethodInfo, bool> _takesStream = [];

    public ValueTask<object?> InvokeMethodAsync(
        HubInvocationContext invocationContext, Func<HubInvocationContext, ValueTask<object?>> next)
    {
        HubInvocationContext call = invocationContext;
        IServiceProvider scope = call.ServiceProvider;
        if (reading.ReadAgain(call.HubMethodArguments, scope.GetRequiredService<RequestArena>) is { } live)
            call = new HubInvocationContext(call.Context, scope, call.Hub, call.HubMethod, live);
        return _takesStream.GetOrAdd(call.HubMethod, TakesStream) ? WriteEarly(call, next(call)) : next(call);
    }

    private static bool TakesStream(MethodInfo method) =>
        method.GetParameters().Any(one => IsStream(one.ParameterType));

    private static bool IsStream(Type? type) => type is not null && (IsStream(type.BaseType) || (type.IsGenericType
        && type.GetGenericTypeDefinition() is var open
        && (open == typeof(ChannelReader<>) || open == typeof(IAsyncEnumerable<>))));

    // SignalR ends the scope of a call that takes a client's stream before it writes the result.
    private async ValueTask<object?> WriteEarly(HubInvocationContext call, ValueTask<object?> running)
    {
        object? result = await running;
        if (result is null || IsStream(result.GetType())
            || call.ServiceProvider.GetRequiredService<RequestArena>().UsedBytes == 0)
        {
            return result;
        }

        // A root's contract hides its members, and stands only around a type that holds containers.
        JsonSerializerOptions options = json.Value.PayloadSerializerOptions;
        options.MakeReadOnly();
        return options.TryGetTypeInfo(result.GetType(), out var contract)
            && (contract.Converter is RootConverter || options.Holds(contract.Type))
            ? JsonSerializer.SerializeToElement(result, contract)
            : result;
    }
}
