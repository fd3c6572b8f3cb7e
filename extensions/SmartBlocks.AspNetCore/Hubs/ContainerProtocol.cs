using System.Buffers;
using System.Runtime.ExceptionServices;
using System.Text.Json;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>
/// Reads the containers in a hub's JSON, and refuses them in other protocols, which would see no data in them. A
/// message is parsed before its call has a scope, and the call may never come. So the first reading goes into an arena
/// that ends at once, and the <see cref="HubCall"/> reads the message again into its own.
/// </summary>
internal sealed class ContainerProtocol(IHubProtocol inner, Func<ArenaPool> pool) : IHubProtocol
{
    private const string NoScope =
        "A block or container from a client must be an argument of a hub method, because only a call has an arena. " +
        "Use the standard type here, or call UseAllocator on the PayloadSerializerOptions and dispose each value.";

    private const string NotJson =
        "Only the protocol of System.Text.Json can carry a block or container. Use that, or use standard types.";

    [ThreadStatic]
    private static Lazy<RequestArena>? t_arena;

    public string Name => inner.Name;

    public int Version => inner.Version;

    public TransferFormat TransferFormat => inner.TransferFormat;

    public static void AddTo(JsonSerializerOptions options) =>
        new JsonArena(() => t_arena?.Value ?? throw new InvalidOperationException(NoScope), needsRoot: false)
            .TryAddTo(options);

    public bool IsVersionSupported(int version) => inner.IsVersionSupported(version);

    public bool TryParseMessage(
        ref ReadOnlySequence<byte> input, IInvocationBinder binder, [NotNullWhen(true)] out HubMessage? message)
    {
        ReadOnlySequence<byte> before = input;
        Lazy<RequestArena> arena = new(() => pool().Lend(), LazyThreadSafetyMode.None);
        try
        {
            message = Parse(ref input, inner is JsonHubProtocol ? binder : new RefusingBinder(binder), arena);
        }
        finally
        {
            if (arena.IsValueCreated)
                arena.Value.Dispose();
        }

        byte[]? text = arena.IsValueCreated ? before.Slice(0, before.Length - input.Length).ToArray() : null;
        message = message switch
        {
            StreamItemMessage item when text is not null => new StreamBindingFailureMessage(
                item.InvocationId!, ExceptionDispatchInfo.Capture(new HubException(NoScope))),
            CompletionMessage end when text is not null => CompletionMessage.WithError(end.InvocationId!, NoScope),
            CompletionMessage end => Checked(end),
            _ => message,
        };
        HubCall.Current.Value = message is HubMethodInvocationMessage call && (text != null || call.StreamIds != null)
            ? new HubCall(this, call, text, binder)
            : null;
        return message is not null;
    }

    public HubMessage? Parse(ref ReadOnlySequence<byte> input, IInvocationBinder binder, Lazy<RequestArena> arena)
    {
        t_arena = arena;
        try
        {
            return inner.TryParseMessage(ref input, binder, out HubMessage? message) ? message : null;
        }
        finally
        {
            t_arena = null;
        }
    }

    public void WriteMessage(HubMessage message, IBufferWriter<byte> output)
    {
        if (message is CompletionMessage { Result: HubCall.Written written })
            output.Write(written.Bytes.Span);
        else
            inner.WriteMessage(Checked(message), output);
    }

    public ReadOnlyMemory<byte> GetMessageBytes(HubMessage message) =>
        message is CompletionMessage { Result: HubCall.Written written }
            ? written.Bytes
            : inner.GetMessageBytes(Checked(message));

    private static bool HasContainer(object? value) => ContainerTwins.AreIn(value?.GetType());

    // Only a result has an error to send in its place. An exception closes the connection, with its message.
    private HubMessage Checked(HubMessage message) => message switch
    {
        _ when inner is JsonHubProtocol => message,
        CompletionMessage end when HasContainer(end.Result) => CompletionMessage.WithError(end.InvocationId!, NotJson),
        StreamItemMessage item when HasContainer(item.Item) => throw new HubException(NotJson),
        InvocationMessage call when call.Arguments.Any(HasContainer) => throw new HubException(NotJson),
        _ => message,
    };

    // A protocol turns a binder's exception into the failure of that call or stream, but ignores one about a result.
    private sealed class RefusingBinder(IInvocationBinder binder) : IInvocationBinder
    {
        public IReadOnlyList<Type> GetParameterTypes(string methodName) =>
            [.. binder.GetParameterTypes(methodName).Select(Allowed)];

        public Type GetStreamItemType(string streamId) => Allowed(binder.GetStreamItemType(streamId));

        public Type GetReturnType(string invocationId) => binder.GetReturnType(invocationId);

        public string? GetTarget(ReadOnlySpan<byte> utf8Bytes) => binder.GetTarget(utf8Bytes);

        private static Type Allowed(Type type) => ContainerTwins.AreIn(type) ? throw new HubException(NotJson) : type;
    }
}
