using System.Runtime.InteropServices;

namespace SmartBlocks.Interop;

/// <summary>
/// The 16 bytes in front of a pointer given to C, from which its block is rebuilt. The address follows from the
/// pointer and the stamp from the cell. A block of 64 KiB or more has 16 further bytes in front, with its size.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = ShortSize)]
internal unsafe struct CHeader
{
    private const int ShortSize = 16;
    private const int LongSize = 32;
    private const uint AlignmentShift = 4;
    private const long MostUnderShort = ushort.MaxValue - ShortSize;

    private uint* _cell;
    private uint _tag;

    // The block's extent if that fits. Otherwise 0, which no block has, and the extent starts the long header.
    private uint _extent;

    private readonly int Size => _extent != 0 ? ShortSize : LongSize;

    /// <summary>Returns <paramref name="size"/> bytes at alignment 16, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void* Allocate(IAllocator allocator, nuint size, bool zeroed)
    {
        int header = size <= MostUnderShort ? ShortSize : LongSize;
        Layout layout = LayoutOf(size, header);
        if (!allocator.TryAllocate(layout, zeroed, out Block<byte> block))
            return null;
        if (block.Raw.Size != layout.Size)
            RejectWrongSize(allocator, block, layout);
        return Write(in block.Raw, header);
    }

    /// <summary>Resizes, or returns null with nothing changed. A shrink always succeeds, as Lua 5.3 assumes.</summary>
    public static void* Reallocate(void* pointer, nuint size)
    {
        int oldHeader = Read(pointer, out RawBlock block);
        long oldSize = block.Size - oldHeader;
        int header = size <= MostUnderShort ? oldHeader : LongSize;
        try
        {
            if (!block.TryResize(LayoutOf(size, header), zeroed: false))
                return size <= (ulong)oldSize ? pointer : null;
        }
        catch when (block.IsAlive && block.Size != oldSize + oldHeader)
        {
            // A hook threw after the resize was done. C must get the new pointer, since the old one is gone.
        }

        if (header != oldHeader)
            Bytes.Copy(block.Pointer + oldHeader, block.Pointer + header, oldSize);
        return Write(in block, header);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Free(void* pointer)
    {
        Read(pointer, out RawBlock block);
        ((CHeader*)pointer - 1)->_cell = null;
        block.Dispose();
    }

    public static nuint SizeOf(void* pointer)
    {
        int header = Read(pointer, out RawBlock block);
        return (nuint)(block.Size - header);
    }

    // A size past what any block can have becomes one that every allocator refuses, and counts, in its usual way.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Layout LayoutOf(ulong size, int header) =>
        Layout.Unchecked(size <= RawBlock.MaxSize ? (long)size + header : long.MaxValue, AlignmentShift);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void* Write(in RawBlock block, int size)
    {
        CHeader* header = (CHeader*)(block.Pointer + size) - 1;
        header->_cell = block.Cell;
        header->_tag = block.Tag;
        header->_extent = size == ShortSize ? (uint)block.Extent : 0;
        if (size != ShortSize)
            *(ulong*)block.Pointer = block.Extent;
        return header + 1;
    }

    /// <summary>Rebuilds the block, and returns the size of its header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Read(void* pointer, out RawBlock block)
    {
        CHeader* header = (CHeader*)pointer - 1;
        if (header->_cell == null)
            ThrowFreed(pointer);
        int size = header->Size;
        block.Pointer = (byte*)pointer - size;
        block.Extent = size == ShortSize ? header->_extent : *(ulong*)block.Pointer;
        block.Cell = header->_cell;
        block.Stamp = *header->_cell & ~Stamps.Flags;
        block.Tag = header->_tag;
        return size;
    }

    [DoesNotReturn]
    private static void ThrowFreed(void* pointer) =>
        throw new InvalidOperationException($"The pointer 0x{(long)pointer:x} was already freed.");

    [DoesNotReturn]
    private static void RejectWrongSize(IAllocator allocator, Block<byte> block, Layout layout)
    {
        long size = block.Length;
        block.Dispose();
        throw new InvalidOperationException($"{allocator} was asked for {layout}, but returned {size} bytes.");
    }
}
