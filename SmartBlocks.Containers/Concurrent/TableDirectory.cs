namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// The directory of extendible hashing: the top bits of a hash pick a link to a <see cref="Subtable"/>. It also has
/// all else that <c>Clear</c> replaces in one step. Apart from the counters, it changes under its table's gate.
/// </summary>
internal sealed unsafe class TableDirectory(int depth)
{
    public const int MaxDepth = 26;

    // Two cache lines, since processors fetch them in pairs. The first stride has the array's length.
    private const int Stride = 16;

    // For each stripe, how many entries it has ever added, and how many removed.
    private readonly long[] _counters = new long[(ThreadRecord.Stripes + 1) * Stride];
    private volatile nint[] _links = new nint[1 << depth];

    /// <summary>Subtables are not merged below the depth that a capacity asked for.</summary>
    public int MinDepth { get; } = depth;

    public int Depth => BitOperations.Log2((uint)_links.Length);

    public int Subtables { get; set; }

    /// <summary>The subtables that are unlinked, but not yet freed.</summary>
    public Subtable* Retired { get; set; }

    public long RetiredBytes { get; set; }

    /// <summary>The number of entries at one moment during the call, unless removals give it no pause.</summary>
    public long Count
    {
        get
        {
            long removed = Sum(1), added = Sum(0);
            for (int tries = 0; tries < 16 && Sum(1) is long again && again != removed; tries++)
                (removed, added) = (again, Sum(0));
            return added - removed;
        }
    }

    /// <summary>The first hash after those that share their top bits with this one; 0 after the last.</summary>
    public static ulong EndOf(ulong hash, int depth) => (hash | (ulong.MaxValue >> depth)) + 1;

    /// <summary>It is 0 while there is no subtable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint LinkOf(ulong hash)
    {
        nint[] links = _links;
        return Volatile.Read(ref links[IndexOf(hash, links)]);
    }

    /// <summary>Makes a subtable the one for all hashes that share its depth's top bits with this one.</summary>
    public void Publish(ulong hash, Subtable* subtable)
    {
        nint[] links = _links;
        int count = links.Length >> subtable->Depth, first = IndexOf(hash, links) & -count;
        for (int i = first; i < first + count; i++)
            Volatile.Write(ref links[i], subtable->Link);
    }

    /// <summary>Whether a subtable may be split. Hashes that are all alike would only blow the directory up.</summary>
    public bool MaySplit(int depth) => depth < Depth || (depth < MaxDepth && _links.Length <= 8L * Subtables);

    public void Deepen(int depth)
    {
        nint[] links = _links;
        if (depth <= Depth)
            return;
        var doubled = new nint[2 * links.Length];
        for (int i = 0; i < doubled.Length; i++)
            doubled[i] = links[i / 2];
        _links = doubled;
    }

    public void CountAdded(int stripe) => Interlocked.Increment(ref _counters[(stripe + 1) * Stride]);

    public void CountRemoved(int stripe) => Interlocked.Increment(ref _counters[((stripe + 1) * Stride) + 1]);

    private static int IndexOf(ulong hash, nint[] links) => (int)((hash >> 32) * (uint)links.Length >> 32);

    private long Sum(int which)
    {
        long sum = 0;
        for (int i = Stride + which; i < _counters.Length; i += Stride)
            sum += Volatile.Read(ref _counters[i]);
        return sum;
    }
}
