namespace SmartBlocks.Runs;

/// <summary>
/// The chunk that the runs of each size class take from the parent. A chunk's size is a size class too, and the classes
/// share a few, so that an empty run can serve another class.
/// </summary>
internal sealed class ChunkSizes
{
    private readonly byte[] _classes = new byte[SizeClasses.Count];

    /// <param name="pageSize">What every chunk must be a multiple of, or 0.</param>
    public ChunkSizes(long pageSize)
    {
        for (int sizeClass = 1; sizeClass < SizeClasses.Count; sizeClass++)
        {
            _classes[sizeClass] = (byte)(pageSize == 0 ? ChoosePacked(sizeClass) : ChoosePaged(sizeClass, pageSize));
            if (sizeClass >= SizeClasses.SmallCount && _classes[sizeClass] != sizeClass)
                LargeClassesWithSlots |= 1u << (sizeClass - SizeClasses.SmallCount);
        }
    }

    /// <summary>For a parent that lays chunks end to end. A large block has a chunk of its own.</summary>
    public static ChunkSizes Packed { get; } = new(pageSize: 0);

    /// <summary>For a parent that rounds each chunk up to whole pages. It then counts all that is resident.</summary>
    public static ChunkSizes Paged { get; } = new(Pages.Size);

    /// <summary>A bit for each large class, from the first on, whose runs have several slots.</summary>
    public uint LargeClassesWithSlots { get; }

    public int ClassFor(int sizeClass) => _classes[sizeClass];

    public int SizeFor(int sizeClass) => SizeClasses.SizeOf(_classes[sizeClass]);

    // A run of the smallest classes fills its cells. Others take 14 KiB, or more until little is left over.
    private static int ChoosePacked(int sizeClass)
    {
        if (sizeClass >= SizeClasses.SmallCount)
            return sizeClass;
        int size = SizeClasses.SizeOf(sizeClass);
        int chunk = 16 * Run.MaxSlots;
        while (chunk < 14 * 1024 && 2 * chunk / size <= Run.MaxSlots)
            chunk *= 2;
        while (chunk < 56 * 1024 && (chunk / size < 7 || chunk % size > chunk / 12))
            chunk *= 2;
        return SizeClasses.OfLargeKey((ulong)chunk - 1);
    }

    // The first whole number of pages near the packed size that leaves little over, or else the one that leaves least.
    private static int ChoosePaged(int sizeClass, long pageSize)
    {
        bool isSmall = sizeClass < SizeClasses.SmallCount;
        int size = SizeClasses.SizeOf(sizeClass), best = SizeClasses.Count - 1;
        int least = isSmall ? SizeClasses.SizeOf(ChoosePacked(sizeClass)) * 3 / 4 : size;
        double bestWaste = 1, enough = isSmall ? 1.0 / 16 : 0;
        for (int chunkClass = sizeClass; chunkClass < SizeClasses.Count && bestWaste > enough; chunkClass++)
        {
            int chunk = SizeClasses.SizeOf(chunkClass);
            double waste = (double)(chunk - (Math.Min(chunk / size, Run.MaxSlots) * size)) / chunk;
            if (chunk >= least && chunk % pageSize == 0 && waste < bestWaste)
                (best, bestWaste) = (chunkClass, waste);
        }

        return best;
    }
}
