namespace SmartBlocks.Containers.Hashing;

/// <summary>What a table is searched for: a key, or something that stands for one.</summary>
internal interface IProbe<TKey> where TKey : unmanaged
{
    ulong GetHash();

    bool Matches(TKey key);
}

internal readonly struct KeyProbe<TKey>(TKey wanted) : IProbe<TKey> where TKey : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Equality<TKey>.HashOf(wanted);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(TKey key) => Equality<TKey>.AreEqual(key, wanted);
}

/// <summary>Pinned UTF-8 that stands for a string with the same content.</summary>
internal readonly unsafe struct TextProbe(byte* text, int length) : IProbe<DynamicString>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of(text, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(DynamicString key) => key.Equals(new ReadOnlySpan<byte>(text, length));
}
