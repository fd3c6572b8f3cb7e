namespace SmartBlocks.Containers.Hashing;

/// <summary>What a table is searched for: a key, or something that stands for one.</summary>
internal interface IProbe<TKey> where TKey : unmanaged
{
    /// <summary>Whether the other members may run code that changes the table, or frees it.</summary>
    bool RunsUserCode { get; }

    /// <summary>The key lies in the table, so user code is given a copy.</summary>
    bool Matches(in TKey key);
}

/// <summary>A probe that also knows where to look.</summary>
internal interface IHashedProbe<TKey> : IProbe<TKey> where TKey : unmanaged
{
    ulong GetHash();
}

internal readonly struct KeyProbe<TKey>(TKey wanted) : IProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Equality<TKey>.RunsUserCode;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key) => Equality<TKey>.AreEqual(key, wanted);
}

internal readonly struct ComparerProbe<TKey>(TKey wanted, IEqualityComparer<TKey> comparer) : IHashedProbe<TKey>
    where TKey : unmanaged
{
    public bool RunsUserCode => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of((uint)comparer.GetHashCode(wanted));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key) => comparer.Equals(key, wanted);
}
