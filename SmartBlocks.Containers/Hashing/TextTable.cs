using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>What is to be done with a key.</summary>
internal enum Access
{
    Find,
    Detach,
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue ValueOrNullRef<TUnit>(
        scoped in Handle handle, scoped ReadOnlySpan<TUnit> key, Access access, out bool exists)
    {
        Outcome outcome = Reach(handle, key, access);
        exists = outcome.Exists;
        return ref Unsafe.AsRef<TValue>(outcome.Entry == null ? null : Table<TKey, TValue>.ValueOf(outcome.Entry));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value)
    {
        Outcome outcome = Reach(handle, key, Access.Add);
        if (outcome.Exists)
            Fail.DuplicateKey(*Table<TKey, TValue>.KeyOf(outcome.Entry));
        *Table<TKey, TValue>.ValueOf(outcome.Entry) = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value, out bool exists)
    {
        Outcome outcome = Reach(handle, key, Access.TryAdd);
        exists = outcome.Exists;
        if (exists || outcome.Entry == null)
            return false;
        if (typeof(TValue) != typeof(NoValue))
            *Table<TKey, TValue>.ValueOf(outcome.Entry) = value;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Set<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, TValue value, Access access)
    {
        Outcome outcome = Reach(handle, key, access);
        if (outcome.Exists)
            Table<TKey, TValue>.Overwrite(outcome.Entry, value);
        else if (outcome.Entry != null)
            *Table<TKey, TValue>.ValueOf(outcome.Entry) = value;
        return outcome.Entry != null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key) =>
        Table<TKey, TValue>.Discard(Reach(handle, key, Access.Detach).Entry);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TUnit>(in Handle handle, ReadOnlySpan<TUnit> key, out TValue value) =>
        Table<TKey, TValue>.Discard(Reach(handle, key, Access.Detach).Entry, out value);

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
        byte* entry = Search(handle, new ShortProbe<TKey>(text), access, out ulong hash);
        return entry != null || access < Access.Add
            ? new(entry, entry != null)
            : Add(handle, text.Copy(), hash, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachIgnoringCase(in Handle handle, in ShortText ascii, Access access)
    {
        byte* entry = Search(handle, new UpperProbe<TKey>(IgnoreCaseComparer.ToUpper(ascii)), access, out ulong hash);
        return entry != null || access < Access.Add ? new(entry, entry != null) : Add(handle, ascii, hash, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachManyBytes(in Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        if (Comparers.NumberOf(handle.Open()) != 0)
            return ReachByComparer(handle, key, access);
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            byte* entry = Search(handle, new LongProbe<TKey>(text, key.Length), access, out ulong hash);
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
            byte* entry = Search(handle, probe, access, out ulong hash);
            return entry != null || access < Access.Add ? new(entry, entry != null) : Add(handle, key, hash, access);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Search<TProbe>(in Handle handle, TProbe probe, Access access, out ulong hash)
        where TProbe : struct, IHashedProbe<TKey> =>
        Table<TKey, TValue>.Search(handle, probe, access == Access.Detach, out hash);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome Add(in Handle handle, in ShortText text, ulong hash, Access access)
    {
        if (!TextKey<TKey>.IsUtf8String || (Allocator.AnyIsDebugged && Allocator.IsDebugged(handle.Allocator)))
            return Add(handle, new Utf8String(text).Span, hash, access);
        byte* entry = Claim(handle, hash, access);
        if (entry != null)
            *(Utf8String*)Table<TKey, TValue>.KeyOf(entry) = new(text);
        return new(entry, exists: false);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome Add(in Handle handle, ReadOnlySpan<byte> key, ulong hash, Access access)
    {
        var guard = new Guard(handle);
        if (!TextKey<TKey>.TryCopy(handle.Allocator, key, orThrow: access == Access.Add, out TKey copy))
            return default;

        byte* entry = null;
        try
        {
            // The allocator may have added this very key meanwhile.
            guard.Check(out _);
            entry = Claim(handle, hash, access);
        }
        finally
        {
            if (entry == null)
                Owned.Dispose(copy);
            else
                *Table<TKey, TValue>.KeyOf(entry) = copy;
        }

        return new(entry, exists: false);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Claim(in Handle handle, ulong hash, Access access)
    {
        byte* entry = Table<TKey, TValue>.Add(handle, hash, orThrow: access == Access.Add);
        if (entry != null && typeof(TValue) != typeof(NoValue))
            *Table<TKey, TValue>.ValueOf(entry) = default;
        return entry;
    }
}
