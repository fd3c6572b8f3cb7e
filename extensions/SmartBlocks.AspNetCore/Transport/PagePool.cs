using System.Buffers;
using SmartBlocks.Interop;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>Never lends less than a page, as code that was written against Kestrel's own pool may assume.</summary>
internal sealed class PagePool(IAllocator allocator) : MemoryPool<byte>
{
    public const int PageBytes = 4096;

    private readonly BlockMemoryPool<byte> _blocks = new(allocator);

    public override int MaxBufferSize => _blocks.MaxBufferSize;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1) => _blocks.Rent(Math.Max(minBufferSize, PageBytes));

    protected override void Dispose(bool disposing) => _blocks.Dispose();
}
