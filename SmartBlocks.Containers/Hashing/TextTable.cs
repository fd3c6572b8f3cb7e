namespace SmartBlocks.Containers.Hashing;

/// <summary>What is to be done with a key.</summary>
internal enum Access
{
    Find,
    Add,
    TryAdd,
}

/// <summary>Searches a table of either kind of string by a span, whose units are bytes or characters.</summary>
/// <remarks>
/// A key that is added is a copy, with a zeroed value. The handle that comes in must be the caller's own copy.
/// </remarks>
internal static unsafe class TextTable<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Outcome Reach<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, Access access)
    {
        bool isShort = key.Length <= ShortText.MaxLength;
        if (typeof(TUnit) == typeof(byte))
        {
            ReadOnlySpan<byte> bytes = Cast<TUnit, byte>(key);
            return isShort ? ReachFewBytes(handle, bytes, access) : ReachManyBytes(handle, bytes, access);
        }

        ReadOnlySpan<char> chars = Cast<TUnit, char>(key);
        return isShort ? ReachFewChars(handle, chars, access) : EncodeAndReach(handle, chars, access);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryGet<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, out TValue value) =>
        Table<TKey, TValue>.TryRead(Reach(handle, key, Access.Find).Entry, out value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAdd<TUnit>(scoped in Handle handle, scoped ReadOnlySpan<TUnit> key) =>
        ref *Table<TKey, TValue>.ValueOf(Reach(handle, key, Access.Add).Entry);

    public static ref TValue GetOrAdd<TUnit>(
        scoped in Handle handle, scoped ReadOnlySpan<TUnit> key, Func<TKey, TValue> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        byte* entry = Reach(handle, key, Access.Find).Entry;
        return ref *Table<TKey, TValue>.ValueOf(entry != null ? entry : Make(handle, key, factory));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue ValueOrNullRef<TUnit>(
        scoped in Handle handle, scoped ReadOnlySpan<TUnit> key, Access access, out bool exists) =>
        ref Table<TKey, TValue>.RefOf(Reach(handle, key, access).Unpack(out exists));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value)
    {
        byte* entry = Reach(handle, key, Access.Add).Unpack(out bool exists);
        if (!Table<TKey, TValue>.TryInitialize(entry, exists, value))
            Fail.DuplicateKey(*Table<TKey, TValue>.KeyOf(entry));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value, out bool exists) =>
        Table<TKey, TValue>.TryInitialize(Reach(handle, key, Access.TryAdd).Unpack(out exists), exists, value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Set<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value, Access access) =>
        Table<TKey, TValue>.TryStore(Reach(handle, key, access).Unpack(out bool exists), exists, value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key) =>
        Table<TKey, TValue>.Remove(Table.Open(handle), Reach(handle, key, Access.Find).Entry);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, out TValue value) =>
        Table<TKey, TValue>.Remove(Table.Open(handle), Reach(handle, key, Access.Find).Entry, out value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<TSame> Cast<TUnit, TSame>(ReadOnlySpan<TUnit> key) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<TUnit, TSame>(ref MemoryMarshal.GetReference(key)), key.Length);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachFewBytes(in Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        int comparer = Comparers.NumberOf(handle.Open());
        var text = ShortText.Of(ref MemoryMarshal.GetReference(key), key.Length);
        if (comparer == 0)
            return ReachShort(handle, text, access);
        return comparer == Comparers.IgnoreCase && text.IsAscii
            ? ReachIgnoringCase(handle, text.Copy(), access)
            : ReachByComparer(handle, key, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachFewChars(in Handle handle, ReadOnlySpan<char> key, Access access)
    {
        int comparer = Comparers.NumberOf(handle.Open());
        bool isAscii = ShortText.TryFromAscii(key, out ShortText text);
        if (comparer == 0)
            return isAscii ? ReachShort(handle, text, access) : ReachNonAscii(handle, key, access);
        return comparer == Comparers.IgnoreCase && isAscii
            ? ReachIgnoringCase(handle, text.Copy(), access)
            : EncodeAndReach(handle, key, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachNonAscii(in Handle handle, ReadOnlySpan<char> key, Access access) =>
        WordEncoder.TryPack(key, out ShortText text)
            ? ReachShort(handle, text, access)
            : EncodeAndReach(handle, key, access);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome EncodeAndReach(in Handle handle, ReadOnlySpan<char> key, Access access)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        if (key.Length <= EncodedText.MaxChars)
            return Reach<byte>(handle, new(room, EncodedText.Encode(key, room)), access);
        using var pooled = new EncodedText(key, room);
        return ReachManyBytes(handle, pooled.Span, access);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Outcome ReachShort(in Handle handle, ShortText text, Access access)
    {
        byte* entry = Table<TKey, TValue>.Search(handle, new ShortProbe<TKey>(text), out uint hash);
        return entry != null || access < Access.Add
            ? new(entry, entry != null)
            : Add(handle, text.Copy(), hash, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachIgnoringCase(in Handle handle, in ShortText ascii, Access access)
    {
        UpperProbe<TKey> probe = new(IgnoreCaseComparer.FlipCase(ascii, 'a'));
        byte* entry = Table<TKey, TValue>.Search(handle, probe, out uint hash);
        return entry != null || access < Access.Add ? new(entry, entry != null) : Add(handle, ascii, hash, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachManyBytes(in Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        if (Comparers.NumberOf(handle.Open()) != 0)
            return ReachByComparer(handle, key, access);
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            byte* entry = Table<TKey, TValue>.Search(handle, new LongProbe<TKey>(text, key.Length), out uint hash);
            return entry != null || access < Access.Add ? new(entry, entry != null) : Add(handle, key, hash, access);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachByComparer(in Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        Header* header = handle.Open();
        if (Comparers.Of<object>(header) is not TextComparer comparer)
            throw Fail.NotForText(Comparers.Of<object>(header)!);
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            TextComparerProbe<TKey> probe = new(text, key.Length, comparer);
            byte* entry = Table<TKey, TValue>.Search(handle, probe, out uint hash);
            return entry != null || access < Access.Add ? new(entry, entry != null) : Add(handle, key, hash, access);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome Add(in Handle handle, in ShortText text, uint hash, Access access) =>
        !TextKey<TKey>.IsUtf8String || (Allocator.AnyIsDebugged && Allocator.IsDebugged(handle.Allocator))
            ? Add(handle, new Utf8String(text).Span, hash, access)
            : Claim(handle, TextKey<TKey>.Inline(text), hash, access);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome Add(in Handle handle, ReadOnlySpan<byte> key, uint hash, Access access)
    {
        var guard = new Guard(handle);
        if (!TextKey<TKey>.TryCopy(handle.Allocator, key, orThrow: access == Access.Add, out TKey copy))
            return default;

        Outcome added = default;
        try
        {
            // The allocator may have added this very key meanwhile.
            guard.Check();
            return added = Claim(handle, copy, hash, access);
        }
        finally
        {
            if (added.Entry == null)
                Owned.Dispose(copy);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Outcome Claim(in Handle handle, TKey key, uint hash, Access access)
    {
        TableHeader* table = Table.Open(handle);
        byte* entry = Table<TKey, TValue>.Add(handle, table, table->HasFastPath, key, hash, access == Access.Add);
        Table<TKey, TValue>.TryInitialize(entry, exists: false, default);
        return new(entry, exists: false);
    }

    // The key is copied first, since the factory may change the text or free it.
    private static byte* Make<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, Func<TKey, TValue> factory)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        bool isUtf8 = typeof(TUnit) == typeof(byte);
        using var encoded = new EncodedText(isUtf8 ? default : Cast<TUnit, char>(key), room);
        ReadOnlySpan<byte> utf8 = isUtf8 ? Cast<TUnit, byte>(key) : encoded.Span;
        TextKey<TKey>.TryCopy(handle.Allocator, utf8, orThrow: true, out TKey copy);
        TValue value;
        try
        {
            value = factory(copy);
        }
        catch
        {
            Owned.Dispose(copy);
            throw;
        }

        return Table<TKey, TValue>.Take(handle, copy, value, dropsKey: true).Entry;
    }
}
