using System.Buffers;
using System.IO.Pipelines;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.Extensions.Logging;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>Moves bytes between a socket and two pipes.</summary>
/// <remarks>
/// A pipe frees its buffers when both of its ends are complete. Each loop completes its end only after its last socket
/// call has returned, so the socket never holds freed memory, whether or not it pins.
/// </remarks>
internal sealed partial class BlockConnection : DefaultConnectionContext, IMemoryPoolFeature, IConnectionSocketFeature
{
    private readonly BlockTransport _transport;
    private readonly LeasePool _leases;
    private readonly Pipe _input;
    private readonly Pipe _output;
    private readonly CancellationTokenSource _closed = new();
    private readonly Task _receiving;
    private readonly Task _sending;

    // Set once, by whoever closes the socket.
    private Exception? _closeReason;

    public BlockConnection(BlockTransport transport, Socket socket)
    {
        (_transport, Socket) = (transport, socket);
        (LocalEndPoint, RemoteEndPoint) = (socket.LocalEndPoint, socket.RemoteEndPoint);
        BufferPool buffers = new(transport.Pool, OnNoBuffer);
        (_input, _output) = (transport.NewInput(buffers), transport.NewOutput(buffers));
        _leases = new LeasePool(buffers);
        Transport = new Duplex(_input.Reader, _output.Writer);
        ConnectionClosed = _closed.Token;
        Features.Set<IMemoryPoolFeature>(this);
        Features.Set<IConnectionSocketFeature>(this);
        _receiving = ReceiveAsync();
        _sending = SendAsync();
    }

    public Socket Socket { get; }

    public MemoryPool<byte> MemoryPool => _leases;

    public override void Abort(ConnectionAbortedException abortReason)
    {
        Close(abortReason ?? new ConnectionAbortedException());
        _output.Reader.CancelPendingRead();
    }

    /// <summary>Sends what is left, unless the connection was aborted, and frees the buffers.</summary>
    public override async ValueTask DisposeAsync()
    {
        await _input.Reader.CompleteAsync().ConfigureAwait(false);
        await _output.Writer.CompleteAsync().ConfigureAwait(false);
        await _sending.ConfigureAwait(false);
        await _receiving.ConfigureAwait(false);
        _leases.FreeAbandoned();
        _closed.Dispose();
        await base.DisposeAsync().ConfigureAwait(false);
    }

    [LoggerMessage(LogLevel.Error, "Connection {ConnectionId} failed.")]
    private static partial void LogFailure(ILogger logger, string connectionId, Exception exception);

    private async Task ReceiveAsync()
    {
        PipeWriter writer = _input.Writer;
        Exception? failure = null;
        try
        {
            for (FlushResult flush = default; !flush.IsCompleted && !flush.IsCanceled;)
            {
                // An empty read waits for data, so that an idle connection seldom holds a buffer.
                if (_transport.Options.WaitForDataBeforeAllocatingBuffer)
                    await Socket.ReceiveAsync(Memory<byte>.Empty).ConfigureAwait(false);
                int count = await Socket.ReceiveAsync(writer.GetMemory(BufferPool.MinBytes / 2)).ConfigureAwait(false);
                if (count == 0)
                    break;
                writer.Advance(count);
                flush = await writer.FlushAsync().ConfigureAwait(false);
            }
        }
        catch (Exception exception)
        {
            failure = Explain(exception);
        }

        await writer.CompleteAsync(Volatile.Read(ref _closeReason) ?? failure).ConfigureAwait(false);
        try
        {
            // On another thread, because this one may be inside Abort, under Kestrel's locks.
            await _closed.CancelAsync().ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            LogFailure(_transport.Logger, ConnectionId, exception);
        }
    }

    private async Task SendAsync()
    {
        PipeReader reader = _output.Reader;
        Exception? failure = null;
        try
        {
            for (ReadResult read = default; !read.IsCompleted;)
            {
                read = await reader.ReadAsync().ConfigureAwait(false);
                if (read.IsCanceled)
                    break;
                foreach (ReadOnlyMemory<byte> segment in read.Buffer)
                {
                    for (int sent = 0; sent < segment.Length;)
                        sent += await Socket.SendAsync(segment[sent..]).ConfigureAwait(false);
                }

                reader.AdvanceTo(read.Buffer.End);
            }
        }
        catch (Exception exception)
        {
            failure = Explain(exception);
        }

        Close(failure);
        await reader.CompleteAsync().ConfigureAwait(false);

        // The other loop may be waiting for room in its pipe rather than for the socket.
        _input.Writer.CancelPendingFlush();
    }

    /// <summary>Gives a loop's failure the type that Kestrel expects, and logs it if it is no network event.</summary>
    private Exception Explain(Exception exception)
    {
        if (exception is SocketException)
            return new ConnectionResetException(exception.Message, exception);
        if (Volatile.Read(ref _closeReason) is null)
            LogFailure(_transport.Logger, ConnectionId, exception);
        return exception;
    }

    private void OnNoBuffer(Exception exception) =>
        Close(new ConnectionAbortedException("The allocator has no buffer for the connection.", Explain(exception)));

    private void Close(Exception? failure)
    {
        Exception reason = failure ?? new ConnectionAbortedException("The server has closed the connection.");
        if (Interlocked.CompareExchange(ref _closeReason, reason, null) is not null)
            return;
        if (failure is not null)
        {
            // A reset, so that the client cannot take half a response for a whole one.
            Socket.Close(timeout: 0);
            return;
        }

        try
        {
            Socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception exception) when (exception is SocketException or ObjectDisposedException)
        {
            // The client has gone already, or the application closed the socket itself.
        }

        Socket.Dispose();
    }

    private sealed record Duplex(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
