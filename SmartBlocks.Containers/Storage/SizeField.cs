namespace SmartBlocks.Containers.Storage;

/// <summary>Overwrites the size that a block variable records, and nothing else in it.</summary>
/// <remarks>Where the size lies is the core's business, so it is read off two blocks that differ only in it.</remarks>
internal static unsafe class SizeField
{
    private static readonly int s_word = FindWord();
    private static readonly long s_unit = StepOf(s_word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Set(Block<byte>* block, long size) =>
        ((long*)block)[s_word] += (size - block->ByteLength) * s_unit;

    private static int FindWord()
    {
        int word = 0;
        while (StepOf(word) == 0)
            word++;
        return word;
    }

    private static long StepOf(int word)
    {
        byte target;
        Block<byte> none = Block<byte>.Borrow(&target, 0), one = Block<byte>.Borrow(&target, 1);
        return ((long*)&one)[word] - ((long*)&none)[word];
    }
}
