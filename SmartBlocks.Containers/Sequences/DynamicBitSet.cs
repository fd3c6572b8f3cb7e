namespace SmartBlocks.Containers;

/// <summary>A growable row of bits in an allocator's memory, packed 64 to a word.</summary>
/// <remarks>
/// A copy is the same bit set. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none changes it.
/// </remarks>
/// <example><code>
/// using var seen = DynamicBitSet.New(alloc, 100);
/// seen[42] = true;
/// </code></example>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<bool>))]
public readonly unsafe partial struct DynamicBitSet : IReadOnlyList<bool>, IDisposable
{
    // A sequence of words. The rest of the last word is always zero.
    private readonly Handle _handle;

    private DynamicBitSet(Handle handle) => _handle = handle;

    /// <summary>The number of bits, set or not.</summary>
    public long Length
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Open(out _)->Length;
    }

    /// <summary>The same as <see cref="Length"/>. <see cref="PopCount"/> counts the bits that are set.</summary>
    public long Count => Length;

    /// <summary>How many bits fit before the bit set has to grow.</summary>
    public long Capacity => Sequence<ulong>.CapacityOf(_handle.Open()) * 64;

    /// <summary>Whether <see cref="Length"/> is 0.</summary>
    public bool IsEmpty => Length == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the bit set lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>Bit i is bit i % 64 of word i / 64. Later use of the span is unchecked.</summary>
    /// <exception cref="InvalidOperationException">There are more words than a span can hold.</exception>
    public ReadOnlySpan<ulong> Words => Sequence<ulong>.Span(_handle);

    int IReadOnlyCollection<bool>.Count => checked((int)Length);

    /// <summary>The bit at <paramref name="index"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">There is no such bit.</exception>
    [Does(Effect.Read)]
    public bool this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ((*WordOf(index, out _) >> (int)index) & 1) != 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            ulong* word = WordOf(index, out BitSetHeader* header);
            ulong bit = 1UL << (int)index;
            *word = value ? *word | bit : *word & ~bit;
            header->Version++;
        }
    }

    bool IReadOnlyList<bool>.this[int index] => this[index];

    /// <summary>Creates a bit set of length 0.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicBitSet New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicBitSet));

    /// <summary>Creates a bit set of <paramref name="length"/> bits, none of them set.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicBitSet New(IAllocator allocator, long length)
    {
        Handle handle = Sequence.Zeroed(allocator, Kind.DynamicBitSet, WordsFor(length), Sequence<ulong>.Element);
        ((BitSetHeader*)handle.Open())->Length = length;
        return new(handle);
    }

    /// <summary>Creates a bit set with a bit for each of <paramref name="values"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicBitSet From(IAllocator allocator, ReadOnlySpan<bool> values)
    {
        DynamicBitSet bits = New(allocator, values.Length);
        bits.Open(out ulong* words);
        for (long start = 0; start < values.Length; start += 64)
            words[start >> 6] = BitWords.WordOf(values[(int)start..]);
        return bits;
    }

    /// <summary>Creates a bit set of the first <paramref name="length"/> bits of saved <see cref="Words"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicBitSet FromWords(IAllocator allocator, ReadOnlySpan<ulong> words, long length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, 64L * words.Length);
        DynamicBitSet bits = New(allocator, length);
        words[..(int)WordsFor(length)].CopyTo(Sequence<ulong>.Span(bits._handle));
        bits.EndChange();
        return bits;
    }

    /// <summary>Creates a bit set of length 0 with room for <paramref name="capacity"/> bits.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicBitSet WithCapacity(IAllocator allocator, long capacity) =>
        new(Sequence<ulong>.WithCapacity(allocator, Kind.DynamicBitSet, WordsFor(capacity)));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicBitSet bits) =>
        (bits = new(Sequence<ulong>.WithCapacity(allocator, Kind.DynamicBitSet, WordsFor(capacity), false))).IsAlive;

    /// <summary>Reads the bit at <paramref name="index"/>.</summary>
    [Does(Effect.Read)]
    public bool Get(long index) => this[index];

    /// <summary>Writes the bit at <paramref name="index"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Read)]
    public void Set(long index, bool value) => this[index] = value;

    /// <summary>Gives every bit the same value.</summary>
    [Does(Effect.Read)]
    public void SetAll(bool value)
    {
        BitSetHeader* header = Open(out ulong* words);
        Bytes.Fill((byte*)words, header->Words * sizeof(ulong), value ? byte.MaxValue : (byte)0);
        EndChange();
    }

    /// <summary>Appends a bit.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void Add(bool value) => TryAppend(value, orThrow: true);

    /// <summary>Like <see cref="Add"/>, but returns false when out of memory.</summary>
    public bool TryAdd(bool value) => TryAppend(value, orThrow: false);

    /// <summary>Sets the number of bits. New ones are not set.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Resize)]
    public void Resize(long length) => SetLength(this, length, orThrow: true);

    /// <summary>Like <see cref="Resize"/>, but returns false when out of memory.</summary>
    public bool TryResize(long length) => SetLength(this, length, orThrow: false);

    /// <summary>The number of bits that are set.</summary>
    [Does(Effect.Read)]
    public long PopCount()
    {
        BitSetHeader* header = Open(out ulong* words);
        return BitWords.PopCount(words, header->Words);
    }

    /// <summary>Whether a bit is set.</summary>
    [Does(Effect.Read)]
    public bool HasAnySet() => NextSetBit(0) >= 0;

    /// <summary>Whether no bit is unset.</summary>
    [Does(Effect.Read)]
    public bool HasAllSet() => NextUnsetBit(0) < 0;

    /// <summary>The index of the first set bit from <paramref name="start"/> on, or -1.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The start is negative, or greater than the length.</exception>
    [Does(Effect.Read)]
    public long NextSetBit(long start) => Find<BitWords.And>(start);

    /// <summary>The index of the first unset bit from <paramref name="start"/> on, or -1.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The start is negative, or greater than the length.</exception>
    [Does(Effect.Read)]
    public long NextUnsetBit(long start) => Find<BitWords.NotLeft>(start);

    /// <summary>Keeps only the bits that <paramref name="value"/> has too, and returns this bit set.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Chain)]
    public DynamicBitSet And(DynamicBitSet value) => Combine<BitWords.And>(value);

    /// <summary>Sets the bits that <paramref name="value"/> has, and returns this bit set.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Chain)]
    public DynamicBitSet Or(DynamicBitSet value) => Combine<BitWords.Or>(value);

    /// <summary>Flips the bits that <paramref name="value"/> has, and returns this bit set.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Chain)]
    public DynamicBitSet Xor(DynamicBitSet value) => Combine<BitWords.Xor>(value);

    /// <summary>Unsets the bits that <paramref name="value"/> has, and returns this bit set.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Chain)]
    public DynamicBitSet AndNot(DynamicBitSet value) => Combine<BitWords.AndNot>(value);

    /// <summary>Flips every bit, and returns this bit set.</summary>
    [Does(Effect.Chain)]
    public DynamicBitSet Not() => Combine<BitWords.NotLeft>(this);

    /// <summary>Whether a bit is set in both.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Read)]
    public bool Overlaps(DynamicBitSet value) => HasAny<BitWords.And>(value);

    /// <summary>Whether <paramref name="value"/> has every bit that is set here.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Read)]
    public bool IsSubsetOf(DynamicBitSet value) => !HasAny<BitWords.AndNot>(value);

    /// <summary>Whether both have the same bits set.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [Does(Effect.Read)]
    public bool SetEquals(DynamicBitSet value) => !HasAny<BitWords.Xor>(value);

    /// <summary>Moves each bit to a higher index, and returns this bit set. The length stays.</summary>
    [Does(Effect.Chain)]
    public DynamicBitSet LeftShift(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        BitSetHeader* header = Open(out ulong* words);
        BitWords.ShiftUp(words, header->Words, count);
        return EndChange();
    }

    /// <summary>Moves each bit to a lower index, and returns this bit set. The length stays.</summary>
    [Does(Effect.Chain)]
    public DynamicBitSet RightShift(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        BitSetHeader* header = Open(out ulong* words);
        BitWords.ShiftDown(words, header->Words, count);
        return EndChange();
    }

    /// <summary>A new bit set with the same bits, in the same allocator.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Read)]
    public DynamicBitSet Clone()
    {
        // The allocator may change the bit set, or free the memory that this variable lies in.
        var guard = new Guard(_handle);
        DynamicBitSet bits = WithCapacity(Allocator, Length);
        using var clone = Pending.Of(bits);
        var source = (BitSetHeader*)guard.Check(out byte* words);
        BitSetHeader* copy = bits.Open(out ulong* copied);
        Sequence<ulong>.Move((ulong*)words, copied, source->Words);
        copy->Words = source->Words;
        copy->Length = source->Length;
        return clone.HandOn();
    }

    /// <summary>The bits in a new array.</summary>
    [Does(Effect.Read)]
    public bool[] ToArray()
    {
        bool[] array = new bool[Fail.UnlessInt32(Open(out ulong* words)->Length)];
        BitWords.Unpack(words, array);
        return array;
    }

    /// <summary>Makes room for <paramref name="capacity"/> bits in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Sequence<ulong>.EnsureCapacity(_handle, WordsFor(capacity)) * 64;

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) =>
        Sequence<ulong>.TryReserve(_handle, WordsFor(capacity), orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Sequence<ulong>.TrimExcess(_handle);

    /// <summary>Makes the length 0. To unset the bits and keep the length, use <see cref="SetAll"/>.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Resize(0);

    /// <summary>Frees the bit set. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(null);

    /// <summary>The type, and the length or the reason why there is none.</summary>
    public override string ToString() => IsAlive ? $"DynamicBitSet[{Length}]" : _handle.Describe("DynamicBitSet");

    private static long WordsFor(long bits, [CallerArgumentExpression(nameof(bits))] string? name = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bits, name);
        return (long)(((ulong)bits + 63) >> 6);
    }

    private static bool SetLength(DynamicBitSet bits, long length, bool orThrow)
    {
        long words = WordsFor(length);
        if (words != bits._handle.Open()->Count && !Sequence<ulong>.TryResize(bits._handle, words, orThrow))
            return false;
        bits.Open(out _)->Length = length;
        bits.EndChange();
        return true;
    }

    private bool TryAppend(bool value, bool orThrow)
    {
        BitSetHeader* header = Open(out ulong* words);
        long index = header->Length;
        ulong bit = (value ? 1UL : 0) << (int)index;
        if ((index & 63) != 0)
            words[index >> 6] |= bit;
        else if (!Sequence<ulong>.TryAdd(_handle, bit, orThrow))
            return false;
        header->Length = index + 1;
        header->Version++;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private BitSetHeader* Open(out ulong* words)
    {
        Header* header = _handle.Open();
        words = (ulong*)header->Buffer.Raw.Pointer;
        return (BitSetHeader*)header;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* WordOf(long index, out BitSetHeader* header)
    {
        header = Open(out ulong* words);
        if ((ulong)index >= (ulong)header->Length)
            Fail.BadIndex(index, header->Length);
        return words + (index >> 6);
    }

    /// <summary>Zeroes the rest of the last word, and ends all enumerations.</summary>
    private DynamicBitSet EndChange()
    {
        BitSetHeader* header = Open(out ulong* words);
        Debug.Assert(header->Words == WordsFor(header->Length), "There are just the words that the bits need.");
        if (header->Words != 0)
            words[header->Words - 1] &= ulong.MaxValue >> (int)-header->Length;
        header->Version++;
        return this;
    }

    // The operator gets each word on both sides.
    private long Find<TOperator>(long start) where TOperator : struct, IBitOperator
    {
        BitSetHeader* header = Open(out ulong* buffer);
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(start, header->Length);
        if (start == header->Length)
            return -1;

        ulong* word = buffer + (start >> 6), end = buffer + header->Words;
        ulong found = default(TOperator).Apply(*word, *word) & (ulong.MaxValue << (int)start);
        if (found == 0)
        {
            word++;
            word += BitWords.FindAny<TOperator>(word, word, end - word);
            if (word == end)
                return -1;
            found = default(TOperator).Apply(*word, *word);
        }

        long index = ((word - buffer) * 64) + BitOperations.TrailingZeroCount(found);
        return index < header->Length ? index : -1;
    }

    private DynamicBitSet Combine<TOperator>(DynamicBitSet value) where TOperator : struct, IBitOperator
    {
        long count = Pair(value, out ulong* left, out ulong* right);
        BitWords.Combine<TOperator>(left, right, count);
        return EndChange();
    }

    private bool HasAny<TOperator>(DynamicBitSet value) where TOperator : struct, IBitOperator
    {
        long count = Pair(value, out ulong* left, out ulong* right);
        return BitWords.FindAny<TOperator>(left, right, count) != count;
    }

    /// <summary>The words of both bit sets, and how many each has.</summary>
    private long Pair(DynamicBitSet value, out ulong* left, out ulong* right)
    {
        BitSetHeader* header = Open(out _);
        left = WordsOfLength(value.Open(out right)->Length);
        return header->Words;
    }

    private ulong* WordsOfLength(long value)
    {
        long length = Open(out ulong* words)->Length;
        if (length != value)
            throw new ArgumentException($"The lengths differ: {length} and {value} bits.", nameof(value));
        return words;
    }
}

/// <summary>The <see cref="Header"/> of a bit set.</summary>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal struct BitSetHeader
{
    /// <summary>The number of words, which is the count of the sequence.</summary>
    [FieldOffset(Header.CountOffset)]
    public long Words;

    /// <summary>The number of bits.</summary>
    [FieldOffset(Header.OwnOffset)]
    public long Length;

    [FieldOffset(Header.VersionOffset)]
    public int Version;
}
