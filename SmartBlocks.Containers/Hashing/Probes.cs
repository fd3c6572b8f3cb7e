namespace SmartBlocks.Containers.Hashing;

/// <summary>What a table is searched for: a key, or something that stands for one.</summary>
internal interface IProbe<TKey> where TKey : unmanaged
{
    /// <summary>Whether the other members may run code that changes the table, or frees it.</summary>
    bool RunsUserCode { get; }

    ulong GetHash();

    /// <summary>The key lies in the table, so user code is given a copy.</summary>
    bool Matches(in TKey key);
}

internal readonly struct KeyProbe<TKey>(TKey wanted) : IProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Equality<TKey>.RunsUserCode;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Equality<TKey>.HashOf(wanted);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key) => Equality<TKey>.AreEqual(key, wanted);
}

internal readonly struct ComparerProbe<TKey>(TKey wanted, IEqualityComparer<TKey> comparer) : IProbe<TKey>
    where TKey : unmanaged
{
    public bool RunsUserCode => true;

    public ulong GetHash() => Hash.Of((uint)comparer.GetHashCode(wanted));

    public bool Matches(in TKey key) => comparer.Equals(key, wanted);
}
