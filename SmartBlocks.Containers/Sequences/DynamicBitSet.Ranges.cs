namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicBitSet
{
    /// <summary>Gives <paramref name="count"/> bits from <paramref name="start"/> on the same value.</summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the bit set.</exception>
    [Does(Effect.Read)]
    public void SetRange(long start, long count, bool value = true)
    {
        if (value)
            Change<BitWords.Or>(start, count);
        else
            Change<BitWords.AndNot>(start, count);
    }

    /// <summary>Unsets <paramref name="count"/> bits from <paramref name="start"/> on. The length stays.</summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the bit set.</exception>
    [Does(Effect.Read)]
    public void ClearRange(long start, long count) => Change<BitWords.AndNot>(start, count);

    /// <summary>Flips <paramref name="count"/> bits from <paramref name="start"/> on.</summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the bit set.</exception>
    [Does(Effect.Read)]
    public void FlipRange(long start, long count) => Change<BitWords.Xor>(start, count);

    private void Change<TOperator>(long start, long count) where TOperator : struct, IBitOperator
    {
        BitSetHeader* header = Open(out ulong* words);
        Fail.UnlessWithin(start, count, header->Length);
        if (count != 0)
            BitWords.CombineWithOnes<TOperator>(words, start, start + count);
        header->Version++;
    }
}
