namespace SmartBlocks.Containers.Hashing;

/// <summary>Some of a table's entries: a bit for each entry, or where they are few a set of their numbers.</summary>
/// <remarks>It lies on the heap, since a question should not use up the set's arena or budget.</remarks>
internal unsafe struct Marks : IDisposable
{
    // Clearing this many words costs about what adding a number to a set does.
    private const int WordsPerNumber = 32;

    private readonly DynamicSet<long> _numbers;
    private Block<ulong> _bits;

    public Marks(TableHeader* table, long atMost)
    {
        long words = (table->End / 64) + 1;
        if (Math.Min(atMost, table->Count) < words / WordsPerNumber)
            _numbers = DynamicSet<long>.New(HeapAllocator.Shared);
        else
            _bits = HeapAllocator.Shared.Allocate<ulong>(words);
    }

    public long Count { get; private set; }

    public void Add(long number)
    {
        if (_bits.Length == 0)
        {
            Count += _numbers.Add(number) ? 1 : 0;
            return;
        }

        ref ulong word = ref _bits[number >> 6];
        Count += (long)(~word >> (int)number) & 1;
        word |= 1UL << (int)number;
    }

    public readonly bool Contains(long number) =>
        _bits.Length == 0 ? _numbers.Contains(number) : ((_bits[number >> 6] >> (int)number) & 1) != 0;

    public void Dispose()
    {
        _bits.Dispose();
        _numbers.Dispose();
    }
}
