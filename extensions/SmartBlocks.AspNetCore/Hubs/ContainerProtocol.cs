using System.Buffers;
using System.Runtime.ExceptionServices;
using System.Text.Json;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>
/// Reads the containers in a hub's JSON, and refuses a message in which another protocol has lost their data.
/// A message is parsed before its call has a scope, and the call may never come. So the first reading goes into an
/// arena that ends at once, and the <see cref="HubCall"/> reads the message again into its own.
/// </summary>
internal sealed class ContainerProtocol(IHubProtocol inner, Func<ArenaPool> pool) : IHubProtocol
{
    private const string NoScope =
        "A block or container from a client must be an argument of a hub method, because only a call has an arena. " +
        "Use the standard type here, or call UseAllocator on the PayloadSerializerOptions and dispose each value.";

    private const string NoFormatter =
        "This protocol needs a formatter for each block or container. Check that, or use System.Text.Json's protocol.";

    [ThreadStatic]
    private static Lazy<RequestArena>? t_arena;

    private readonly LossCheck _loss = new(inner);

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
            message = Parse(ref input, binder, arena);
        }
        finally
        {
            if (arena.IsValueCreated)
                arena.Value.Dispose();
        }

        ReadOnlySequence<byte> bytes = before.Slice(0, before.Length - input.Length);
        byte[]? text = arena.IsValueCreated ? bytes.ToArray() : null;
        message = message switch
        {
            StreamItemMessage or CompletionMessage when text is not null => Failure(message, NoScope),
            InvocationBindingFailureMessage { BindingFailure.SourceException: not HubException and var cause } bad
                when inner is not JsonHubProtocol && binder.GetParameterTypes(bad.Target).Any(ContainerTwins.AreIn) =>
                new InvocationBindingFailureMessage(bad.InvocationId, bad.Target, Error(NoFormatter, cause)),
            not null when _loss.AppliesTo(message) && _loss.Finds(message, bytes.ToArray()) =>
                Failure(message, NoFormatter),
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
        if (message is CompletionMessage { Result: HubCall.Written } || _loss.AppliesTo(message))
            output.Write(GetMessageBytes(message).Span);
        else
            inner.WriteMessage(message, output);
    }

    public ReadOnlyMemory<byte> GetMessageBytes(HubMessage message)
    {
        if (message is CompletionMessage { Result: HubCall.Written written })
            return written.Bytes;
        ReadOnlyMemory<byte> bytes;
        try
        {
            bytes = inner.GetMessageBytes(message);
        }
        catch (Exception cause) when (_loss.AppliesTo(message))
        {
            throw new HubException(NoFormatter, cause);
        }

        if (!_loss.AppliesTo(message) || !_loss.Finds(message, bytes))
            return bytes;

        // Only a result has an error to send in its place. An exception closes the connection, with its message.
        return message is CompletionMessage
            ? inner.GetMessageBytes(Failure(message, NoFormatter))
            : throw new HubException(NoFormatter);
    }

    private static HubMessage Failure(HubMessage message, string reason) => message switch
    {
        HubMethodInvocationMessage call =>
            new InvocationBindingFailureMessage(call.InvocationId, call.Target, Error(reason)),
        StreamItemMessage item => new StreamBindingFailureMessage(item.InvocationId!, Error(reason)),
        _ => CompletionMessage.WithError(((CompletionMessage)message).InvocationId!, reason),
    };

    private static ExceptionDispatchInfo Error(string reason, Exception? cause = null) =>
        ExceptionDispatchInfo.Capture(new HubException(reason, cause));
}
