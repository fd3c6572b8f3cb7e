namespace SmartBlocks.Containers.Concurrent;

/// <summary>A copy of an entry of a concurrent map, and how it lies in a <see cref="SharedTable"/>.</summary>
/// <remarks>
/// An entry is its key, its value, and its hash unless that is cheap to work out. A disposable key or value lies in a
/// <see cref="SharedBox"/>, and the entry has the box's address instead. A short <see cref="Utf8String"/> key needs no
/// box; a long one keeps its last word, which tells that it is long, and has the address in its first.
/// </remarks>
internal unsafe struct MapEntry<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>They mean nothing where there is a box.</summary>
    public TKey Key;
    public TValue Value;

    public SharedBox* KeyBox, ValueBox;

    public static bool OwnsKeys
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<TKey>.IsDisposable;
    }

    public static bool OwnsValues
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<TValue>.IsDisposable;
    }

    public static int KeySize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => OwnsKeys && typeof(TKey) != typeof(Utf8String) ? sizeof(nint) : sizeof(TKey);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool StoresHash(bool hasComparer) => hasComparer || OwnsKeys || Equality<TKey>.RunsUserCode;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Size(bool hasComparer) =>
        KeySize + (OwnsValues ? sizeof(nint) : sizeof(TValue)) + (StoresHash(hasComparer) ? sizeof(ulong) : 0);

    public static SharedTable NewTable(IAllocator allocator, bool hasComparer) => new(
        allocator,
        Size(hasComparer),
        StoresHash(hasComparer) ? null : &HashOfKey,
        OwnsKeys || OwnsValues ? &Discard : null);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool NeedsBox(in TKey key) =>
        typeof(TKey) == typeof(Utf8String) ? !Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in key)).IsInline : OwnsKeys;

    /// <summary>
    /// Compares an entry, which may be torn, with a key: by its hash if it has one. It runs no user code.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool MayHave(byte* entry, ulong hash, in TKey key) => StoresHash(hasComparer: false)
        ? Unsafe.ReadUnaligned<ulong>(entry + Size(hasComparer: false) - sizeof(ulong)) == hash
        : Equality<TKey>.AreEqual(Unsafe.ReadUnaligned<TKey>(entry), key);

    /// <summary>Whether an entry has these very words. Under a debug allocator, equal text has other words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool HasWords(byte* entry, in TKey text) =>
        Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in text)).Words
            .IsSameAs(new(WordOf(entry, 0), WordOf(entry, 1), WordOf(entry, 2), WordOf(entry, 3)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WriteKey(byte* entry, in TKey key, SharedBox* box)
    {
        if (KeySize == sizeof(TKey))
            Unsafe.WriteUnaligned(entry, key);
        if (OwnsKeys && box != null)
            Unsafe.WriteUnaligned(entry, (nint)box);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WriteValue(byte* entry, in TValue value, SharedBox* box)
    {
        if (OwnsValues)
            Unsafe.WriteUnaligned(entry + KeySize, (nint)box);
        else
            Unsafe.WriteUnaligned(entry + KeySize, value);
    }

    /// <summary>Copies an entry. The copy may be torn, so nothing is followed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(byte* entry)
    {
        Key = KeySize == sizeof(TKey) ? Unsafe.ReadUnaligned<TKey>(entry) : default;
        KeyBox = NeedsBox(Key) ? (SharedBox*)Unsafe.ReadUnaligned<nint>(entry) : null;
        Value = OwnsValues ? default : Unsafe.ReadUnaligned<TValue>(entry + KeySize);
        ValueBox = OwnsValues ? (SharedBox*)Unsafe.ReadUnaligned<nint>(entry + KeySize) : null;
    }

    /// <summary>Lets go of what an entry held that has left the table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Discard(SharedTable table)
    {
        if (OwnsKeys && KeyBox == null)
            Owned.Dispose(Key);
        if (OwnsKeys || OwnsValues)
            table.Unlinked(KeyBox, ValueBox);
    }

    private static void Discard(SharedTable table, byte* entry)
    {
        MapEntry<TKey, TValue> copy = default;
        copy.Read(entry);
        copy.Discard(table);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong WordOf(byte* entry, int index) =>
        ShortText.Little(Unsafe.ReadUnaligned<ulong>(entry + (index * sizeof(ulong))));

    private static ulong HashOfKey(byte* entry) => Equality<TKey>.HashOf(Unsafe.ReadUnaligned<TKey>(entry));
}
