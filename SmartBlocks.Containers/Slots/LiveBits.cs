namespace SmartBlocks.Containers.Slots;

/// <summary>A bit for each live slot or entry, so that a walk skips any number of vacant ones at once.</summary>
/// <remarks>After those bits comes a bit for each of their words that is not 0, and so on up to one word.</remarks>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct LiveBits(ulong* words, long slots)
{
    public static long WordsFor(long slots)
    {
        long total = 0;
        do
            total += slots = Above(slots);
        while (slots > 1);
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(long index)
    {
        ulong* word = words + (index >> 6);
        ulong old = *word;
        *word = old | (1UL << (int)index);
        if (old == 0)
            Summarize(words, slots, index);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Unset(long index)
    {
        ulong* word = words + (index >> 6);
        ulong rest = *word & ~(1UL << (int)index);
        *word = rest;
        if (rest == 0)
            Summarize(words, slots, index);
    }

    /// <summary>Sets the bits from <paramref name="start"/> up to <paramref name="end"/>, a word at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetRange(long start, long end)
    {
        for (; start < end; start = (start | 63) + 1)
        {
            Set(start);
            words[start >> 6] |= ulong.MaxValue >> (int)Math.Max(64 - (end - start), 0) << (int)start;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(long index) => (words[index >> 6] & (1UL << (int)index)) != 0;

    /// <summary>The bits from <paramref name="index"/> to the end of its word.</summary>
    public ulong From(long index) => words[index >> 6] >> (int)index;

    /// <summary>The first set bit from <paramref name="index"/> on, or -1.</summary>
    public int Next(int index) => (int)Next((long)index);

    /// <inheritdoc cref="Next(int)"/>
    public long Next(long index)
    {
        if (index >= slots)
            return -1;
        if (From(index) != 0)
            return index + BitOperations.TrailingZeroCount(From(index));
        long word = slots <= 64 ? -1 : new LiveBits(words + Above(slots), Above(slots)).Next((index >> 6) + 1);
        return word < 0 ? -1 : (word << 6) + BitOperations.TrailingZeroCount(words[word]);
    }

    public void Clear()
    {
        for (long index = 0; (index = Next(index)) >= 0;)
        {
            words[index >> 6] = 0;
            Summarize(words, slots, index);
        }
    }

    /// <summary>Fills new memory with the first <paramref name="count"/> bits of another.</summary>
    public void Start(ulong* from, long count)
    {
        Core.Bytes.Clear((byte*)words, WordsFor(slots) * sizeof(ulong));
        for (long word = 0; word < Above(count); word++)
        {
            if ((words[word] = from[word]) != 0)
                Summarize(words, slots, word << 6);
        }
    }

    private static long Above(long bits) => (long)(((ulong)bits + 63) >> 6);

    /// <summary>Tells the levels above whether the word of a bit is 0.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Summarize(ulong* level, long bits, long index)
    {
        while (bits > 64)
        {
            bool any = level[index >>= 6] != 0;
            level += bits = Above(bits);
            ulong old = level[index >> 6];
            level[index >> 6] = any ? old | (1UL << (int)index) : old & ~(1UL << (int)index);
            if ((old == 0) == (level[index >> 6] == 0))
                return;
        }
    }
}
