namespace SmartBlocks.Containers;

// Without these overloads, the compiler would make a default bit set of an argument such as [true, false].
public readonly unsafe partial struct DynamicBitSet
{
    /// <inheritdoc cref="And(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public DynamicBitSet And(ReadOnlySpan<bool> value) => Combine<BitWords.And>(value);

    /// <inheritdoc cref="Or(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public DynamicBitSet Or(ReadOnlySpan<bool> value) => Combine<BitWords.Or>(value);

    /// <inheritdoc cref="Xor(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public DynamicBitSet Xor(ReadOnlySpan<bool> value) => Combine<BitWords.Xor>(value);

    /// <inheritdoc cref="AndNot(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public DynamicBitSet AndNot(ReadOnlySpan<bool> value) => Combine<BitWords.AndNot>(value);

    /// <inheritdoc cref="Overlaps(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public bool Overlaps(ReadOnlySpan<bool> value) => HasAny<BitWords.And>(value);

    /// <inheritdoc cref="IsSubsetOf(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public bool IsSubsetOf(ReadOnlySpan<bool> value) => !HasAny<BitWords.AndNot>(value);

    /// <inheritdoc cref="SetEquals(DynamicBitSet)"/>
    [OverloadResolutionPriority(1)]
    public bool SetEquals(ReadOnlySpan<bool> value) => !HasAny<BitWords.Xor>(value);

    private DynamicBitSet Combine<TOperator>(ReadOnlySpan<bool> value) where TOperator : struct, IBitOperator
    {
        ulong* words = WordsOfLength(value.Length);
        for (long start = 0; start < value.Length; start += 64, words++)
            *words = default(TOperator).Apply(*words, BitWords.WordOf(value[(int)start..]));
        return EndChange();
    }

    private bool HasAny<TOperator>(ReadOnlySpan<bool> value) where TOperator : struct, IBitOperator
    {
        ulong* words = WordsOfLength(value.Length);
        for (long start = 0; start < value.Length; start += 64, words++)
        {
            if (default(TOperator).Apply(*words, BitWords.WordOf(value[(int)start..])) != 0)
                return true;
        }

        return false;
    }
}
