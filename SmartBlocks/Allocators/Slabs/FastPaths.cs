namespace SmartBlocks.Slabs;

/// <summary>
/// What the slab and the heap do when a thread's magazines can serve. Each method ends by returning or by a tail call
/// to the general path, so that the compiled code is straight and needs no frame.
/// </summary>
/// <remarks>
/// A block's hint is the offset of its class's magazine, which spares a free the look-up. Without one it is 0, which
/// leads to a magazine that is always full.
/// </remarks>
internal static unsafe class FastPaths
{
    // Up to here a resize copies in line, 16 bytes at a time; slots are multiples of that, so it cannot overrun.
    private const int InlineCopyLimit = 256;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint HintOf(int sizeClass) => (uint)(sizeClass * sizeof(Magazine));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Allocate(
        Allocator owner, Magazine* magazines, byte* classes, uint tag, Layout layout, out RawBlock block)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key < SizeClasses.MaxSize)
        {
            uint hint = HintOf(classes[key >> 4]);
            Magazine* magazine = At(magazines, hint);
            if (!magazine->IsEmpty)
            {
                magazine->Pop(layout, tag, out block, hint);
                return true;
            }
        }

        return owner.ServeSlowly(layout, out block);
    }

    /// <summary>The slot goes to the freeing thread, whoever's page it is on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Free(Allocator owner, Magazine* magazines, ref RawBlock block)
    {
        Magazine* magazine = At(magazines, block.Generation);
        if (magazine->IsFull || block.Stamp == Stamps.Last)
            return FreeSlowly(owner, ref block);
        magazine->Push(block);
        block.Extent = 0;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool FreeSlowly(Allocator owner, ref RawBlock block) => Handles.Free(owner, ref block, block);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Resize(
        Allocator owner, Magazine* magazines, byte* classes, uint tag, ref RawBlock block, Layout layout, bool zeroed)
    {
        long size = block.Size;
        ulong key = SizeClasses.KeyOf(layout);

        // A block without memory has size 0, and wants a new one.
        if (key >= SizeClasses.MaxSize || size == 0)
            return Handles.Dispatch(owner, ref block, layout, zeroed);
        uint hint = HintOf(classes[key >> 4]);
        Magazine* from = At(magazines, block.Generation);
        Magazine* to = At(magazines, hint);
        byte* old = block.Pointer;
        if (from == to)
        {
            block.Restamp(old, layout);
        }
        else
        {
            if (to->IsEmpty || from->IsFull)
                return Handles.Dispatch(owner, ref block, layout, zeroed);

            // The old slot is in this thread's own magazine, where nobody can take it before the copy is done.
            from->Push(block);
            to->Pop(layout, tag, out block, hint);
            long kept = Math.Min(size, layout.Size);
            if (kept > InlineCopyLimit)
                return Finish(ref block, old, kept, zeroed);
            byte* moved = block.Pointer;
            long offset = 0;
            do
                *(Chunk*)(moved + offset) = *(Chunk*)(old + offset);
            while ((offset += sizeof(Chunk)) < kept);
        }

        return !zeroed || Finish(ref block, null, size, zeroed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool Finish(ref RawBlock block, byte* source, long kept, bool zeroed)
    {
        if (source != null)
            Bytes.Copy(source, block.Pointer, kept);
        if (zeroed)
            block.ClearFrom(kept);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Magazine* At(Magazine* magazines, uint hint) => (Magazine*)((byte*)magazines + hint);

    private struct Chunk
    {
        public fixed long Words[2];
    }
}
