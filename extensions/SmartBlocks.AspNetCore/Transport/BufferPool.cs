using System.Buffers;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>
/// The buffers of one connection. Kestrel was written against its own pool, so like that one this never lends less than
/// 4 KiB and never throws: an exception would make Kestrel skip its wait for the requests that are still running.
/// </summary>
/// <param name="blocks">The transport's pool.</param>
/// <param name="fail">Ends the connection when that pool has no buffer. Managed ones serve until it has ended.</param>
internal sealed class BufferPool(MemoryPool<byte> blocks, Action<Exception> fail) : MemoryPool<byte>
{
    public const int MinBytes = 4096;

    public override int MaxBufferSize => blocks.MaxBufferSize;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1)
    {
        int size = Math.Max(minBufferSize, MinBytes);
        try
        {
            return blocks.Rent(size);
        }
        catch (Exception exception)
        {
            fail(exception);
            return Shared.Rent(size);
        }
    }

    protected override void Dispose(bool disposing)
    {
    }
}
