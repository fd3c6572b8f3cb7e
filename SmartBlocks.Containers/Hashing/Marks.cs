namespace SmartBlocks.Containers.Hashing;

/// <summary>Some of a set's entries: a bit for each slot, or where they are few a set of their numbers.</summary>
/// <remarks>It lies on the heap, since a question should not use up the set's arena or budget.</remarks>
internal unsafe struct Marks<T> : IDisposable where T : unmanaged
{
    // Clearing this many words costs about what adding a number to a set does.
    private const int WordsPerNumber = 32;

    private readonly byte* _buffer;
    private readonly DynamicSet<long> _numbers;
    private Block<ulong> _bits;

    public Marks(Handle set, long atMost)
    {
        Header* header = set.Open(out _buffer);
        long words = (header->Buffer.Raw.Size / sizeof(T) / 64) + 1;
        if (Math.Min(atMost, header->Count) < words / WordsPerNumber)
            _numbers = DynamicSet<long>.New(HeapAllocator.Shared);
        else
            _bits = HeapAllocator.Shared.Allocate<ulong>(words);
    }

    public long Count { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(byte* entry)
    {
        long number = NumberOf(entry);
        if (_bits.Length == 0)
        {
            Count += _numbers.Add(number) ? 1 : 0;
            return;
        }

        ref ulong word = ref _bits[number >> 6];
        Count += (long)(~word >> (int)number) & 1;
        word |= 1UL << (int)number;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool Contains(byte* entry)
    {
        long number = NumberOf(entry);
        return _bits.Length == 0 ? _numbers.Contains(number) : ((_bits[number >> 6] >> (int)number) & 1) != 0;
    }

    public void Dispose()
    {
        _bits.Dispose();
        _numbers.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly long NumberOf(byte* entry) => (long)((ulong)(entry - _buffer) / (uint)sizeof(T));
}
