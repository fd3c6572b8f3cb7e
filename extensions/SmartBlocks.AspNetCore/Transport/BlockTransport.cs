using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>
/// A socket transport whose pipes are in native memory. Kestrel's own cannot be given such a pool, because it sends
/// several buffers at once and needs arrays for that. TLS and HTTP/2 take their pool from the connection.
/// </summary>
internal sealed class BlockTransport : IConnectionListenerFactory, IConnectionListenerFactorySelector
{
    // Each segment costs a system call to send, so these are larger than the pool's least.
    private const int OutputSegmentBytes = 32 * 1024;

    public BlockTransport(IAllocator allocator, SocketTransportOptions options, ILogger logger)
    {
        (Options, Logger, Pool) = (options, logger, new PagePool(allocator));
        Input = PipeOf(options.MaxReadBufferSize ?? 0, PagePool.PageBytes);
        Output = PipeOf(options.MaxWriteBufferSize ?? 0, OutputSegmentBytes);
    }

    public SocketTransportOptions Options { get; }

    public ILogger Logger { get; }

    public MemoryPool<byte> Pool { get; }

    public PipeOptions Input { get; }

    public PipeOptions Output { get; }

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

    private PipeOptions PipeOf(long maxBytes, int segmentBytes)
    {
        PipeScheduler scheduler =
            Options.UnsafePreferInlineScheduling ? PipeScheduler.Inline : PipeScheduler.ThreadPool;
        return new(Pool, scheduler, scheduler, maxBytes, maxBytes / 2, segmentBytes, useSynchronizationContext: false);
    }
}
