using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging;
using SmartBlocks.Interop;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>
/// A socket transport whose pipes are in native memory. Kestrel's own cannot be given such a pool, because it sends
/// several buffers at once and needs arrays for that. TLS and HTTP/2 take their pool from the connection.
/// </summary>
internal sealed class BlockTransport(IAllocator allocator, SocketTransportOptions options, ILogger logger)
    : IConnectionListenerFactory, IConnectionListenerFactorySelector
{
    // Each segment costs a system call to send, so these are larger than the pool's least.
    private const int OutputSegmentBytes = 32 * 1024;

    public SocketTransportOptions Options => options;

    public ILogger Logger => logger;

    public MemoryPool<byte> Pool { get; } = new BlockMemoryPool<byte>(allocator);

    public Pipe NewInput(BufferPool pool) => PipeOf(pool, Options.MaxReadBufferSize ?? 0, BufferPool.MinBytes);

    public Pipe NewOutput(BufferPool pool) => PipeOf(pool, Options.MaxWriteBufferSize ?? 0, OutputSegmentBytes);

    public bool CanBind(EndPoint endpoint) => endpoint is IPEndPoint or UnixDomainSocketEndPoint or FileHandleEndPoint;

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default)
    {
        Socket? socket = null;
        try
        {
            socket = Options.CreateBoundListenSocket(endpoint);
            socket.Listen(Options.Backlog);
            return new(new BlockListener(this, socket));
        }
        catch (SocketException exception)
        {
            socket?.Dispose();
            if (exception.SocketErrorCode == SocketError.AddressAlreadyInUse)
                throw new AddressInUseException(exception.Message, exception);
            throw;
        }
    }

    private Pipe PipeOf(BufferPool pool, long maxBytes, int segmentBytes)
    {
        PipeScheduler scheduler =
            Options.UnsafePreferInlineScheduling ? PipeScheduler.Inline : PipeScheduler.ThreadPool;
        return new(new PipeOptions(
            pool, scheduler, scheduler, maxBytes, maxBytes / 2, segmentBytes, useSynchronizationContext: false));
    }
}
