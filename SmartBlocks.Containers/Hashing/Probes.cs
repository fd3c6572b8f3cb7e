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

/// <summary>Pinned UTF-8 that stands for a string with the same content.</summary>
internal readonly unsafe struct TextProbe(byte* text, int length) : IProbe<DynamicString>
{
    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of(text, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in DynamicString key) => key.Equals(new ReadOnlySpan<byte>(text, length));
}

/// <summary>Pinned UTF-8 that stands for any string that a comparer takes to be the same.</summary>
internal readonly unsafe struct TextComparerProbe(byte* text, int length, TextComparer comparer) : IProbe<DynamicString>
{
    public bool RunsUserCode => true;

    public ulong GetHash() => Hash.Of((uint)comparer.GetHashCode(new ReadOnlySpan<byte>(text, length)));

    public bool Matches(in DynamicString key) => comparer.Equals(key.Span, new ReadOnlySpan<byte>(text, length));
}
