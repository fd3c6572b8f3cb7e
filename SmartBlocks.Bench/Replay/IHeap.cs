namespace SmartBlocks.Bench.Replay;

/// <summary>
/// An allocator as the replay loop sees it. Implementations are structs, so each gets a loop of its own, with its calls
/// inlined and its own JIT profile. They throw an <see cref="OutOfMemoryException"/> kind when refused.
/// </summary>
/// <typeparam name="TBlock">All that a user of this allocator has to keep for a block.</typeparam>
internal interface IHeap<TBlock> where TBlock : struct
{
    /// <summary>Whether blocks are aligned as asked.</summary>
    static virtual bool Aligns => true;

    void Allocate(ref TBlock block, int size, int shift);

    void Resize(ref TBlock block, int size, int shift);

    void Free(ref TBlock block, int shift);

    ref byte FirstByte(ref TBlock block);
}
