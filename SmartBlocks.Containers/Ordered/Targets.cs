namespace SmartBlocks.Containers.Ordered;

/// <summary>What a search of a tree looks for. Generic code is compiled for each kind.</summary>
internal unsafe interface ITarget<TKey> where TKey : unmanaged
{
    /// <summary>Below 0 if it comes before the stored key. It may throw, or change the tree.</summary>
    int CompareTo(TKey* stored);
}

internal readonly unsafe struct KeyTarget<TKey>(TKey key) : ITarget<TKey> where TKey : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(TKey* stored) => Comparer<TKey>.Default.Compare(key, *stored);
}

internal readonly unsafe struct ComparerTarget<TKey>(TKey key, IComparer<TKey> comparer) : ITarget<TKey>
    where TKey : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(TKey* stored) => comparer.Compare(key, *stored);
}
