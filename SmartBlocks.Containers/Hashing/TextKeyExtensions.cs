using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

/// <summary>
/// Lets a span of UTF-8 or UTF-16 stand for a <see cref="DynamicString"/> key. Nothing is allocated unless a key is
/// added; that is a copy in the container's own allocator, which the container owns.
/// </summary>
/// <remarks>If the container has a comparer, that must be a <see cref="TextComparer"/>.</remarks>
public static unsafe class TextKeyExtensions
{
    /// <summary>Whether the map has this key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool ContainsKey<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        return TextTable<TValue>.Reach(map.Handle, key, Access.Find).Exists;
    }

    /// <summary>Whether the map has this key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool ContainsKey<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        return TextTable<TValue>.Reach(map.Handle, key, Access.Find).Exists;
    }

    /// <summary>Finds the value of a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryGetValue<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Find).Entry;
        return Table<DynamicString, TValue>.TryRead(entry, out value);
    }

    /// <summary>Finds the value of a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryGetValue<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out TValue value)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Find).Entry;
        return Table<DynamicString, TValue>.TryRead(entry, out value);
    }

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, TValue defaultValue = default)
        where TValue : unmanaged
    {
        return map.TryGetValue(key, out TValue value) ? value : defaultValue;
    }

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, TValue defaultValue = default)
        where TValue : unmanaged
    {
        return map.TryGetValue(key, out TValue value) ? value : defaultValue;
    }

    /// <summary>The key's value by reference, or a null reference.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.Find), out _);
    }

    /// <summary>The key's value by reference, or a null reference.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.Find), out _);
    }

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        return ref *Table<DynamicString, TValue>.ValueOf(TextTable<TValue>.Reach(map.Handle, key, Access.Add).Entry);
    }

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        return ref *Table<DynamicString, TValue>.ValueOf(TextTable<TValue>.Reach(map.Handle, key, Access.Add).Entry);
    }

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.Add), out exists);
    }

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out bool exists)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.Add), out exists);
    }

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.TryAdd), out exists);
    }

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out bool exists)
        where TValue : unmanaged
    {
        return ref ValueOrNullRef<TValue>(TextTable<TValue>.Reach(map.Handle, key, Access.TryAdd), out exists);
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, TValue>.Discard(entry);
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, TValue>.Discard(entry);
    }

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, TValue>.Discard(entry, out value);
    }

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out TValue value)
        where TValue : unmanaged
    {
        byte* entry = TextTable<TValue>.Reach(map.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, TValue>.Discard(entry, out value);
    }

    /// <summary>Whether the set has this text.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Contains(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        return TextTable<NoValue>.Reach(set.Handle, key, Access.Find).Exists;
    }

    /// <summary>Whether the set has this text.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Contains(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        return TextTable<NoValue>.Reach(set.Handle, key, Access.Find).Exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Add(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        return !TextTable<NoValue>.Reach(set.Handle, key, Access.Add).Exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Add(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        return !TextTable<NoValue>.Reach(set.Handle, key, Access.Add).Exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key, out bool exists)
    {
        Outcome outcome = TextTable<NoValue>.Reach(set.Handle, key, Access.TryAdd);
        exists = outcome.Exists;
        return outcome.Entry != null && !exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key, out bool exists)
    {
        Outcome outcome = TextTable<NoValue>.Reach(set.Handle, key, Access.TryAdd);
        exists = outcome.Exists;
        return outcome.Entry != null && !exists;
    }

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        byte* entry = TextTable<NoValue>.Reach(set.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, NoValue>.Discard(entry);
    }

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        byte* entry = TextTable<NoValue>.Reach(set.Handle, key, Access.Detach).Entry;
        return Table<DynamicString, NoValue>.Discard(entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref TValue ValueOrNullRef<TValue>(Outcome outcome, out bool exists) where TValue : unmanaged
    {
        exists = outcome.Exists;
        byte* entry = outcome.Entry;
        return ref Unsafe.AsRef<TValue>(entry == null ? null : Table<DynamicString, TValue>.ValueOf(entry));
    }
}
