using System.Buffers;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>
/// The buffers of one connection. Kestrel was written against its own pool, so like that one this never lends less than
/// a page and never throws: an exception would make Kestrel skip its wait for the requests that are still running.
/// </summary>
/// <param name="blocks">The transport's pool.</param>
/// <param name="fail">Ends the connection when that pool has no buffer. Managed ones serve until it has ended.</param>
internal sealed class PagePool(MemoryPool<byte> blocks, Action<Exception> fail) : MemoryPool<byte>
{
    public const int PageBytes = 4096;

    public override int MaxBufferSize => blocks.MaxBufferSize;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1)
    {
        int size = Math.Max(minBufferSize, PageBytes);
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
