namespace SmartBlocks.Containers;

// The build repeats this file for UTF-16, and for the other kind of string: see TextOverloads.targets.
public static partial class Utf8KeyExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Reach(map.Handle, key, Access.Find).Exists;

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.TryGet(map.Handle, key, out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue defaultValue = default)
        where TValue : unmanaged =>
        map.TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        ref TextTable<Utf8String, TValue>.ValueOrNullRef(map.Handle, key, Access.Find, out _);

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        ref TextTable<Utf8String, TValue>.GetOrAdd(map.Handle, key);

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged =>
        ref TextTable<Utf8String, TValue>.ValueOrNullRef(map.Handle, key, Access.Add, out exists);

    /// <summary>Gets, or adds a copy of the key with what the factory returns. The factory borrows that copy.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, Func<Utf8String, TValue> factory)
        where TValue : unmanaged =>
        ref TextTable<Utf8String, TValue>.GetOrAdd(map.Handle, key, factory);

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged =>
        ref TextTable<Utf8String, TValue>.ValueOrNullRef(map.Handle, key, Access.TryAdd, out exists);

    /// <summary>Adds an entry under a copy of the key.</summary>
    /// <exception cref="ArgumentException">The key is already there. The value stays the caller's.</exception>
    public static void Add<TValue>(this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Add(map.Handle, key, value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public static bool TryAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        map.TryAdd(key, value, out _);

    /// <summary>Tries to add an entry; <paramref name="exists"/> tells the failures apart.</summary>
    public static bool TryAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value, out bool exists)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.TryAdd(map.Handle, key, value, out exists);

    /// <summary>Adds or overwrites an entry. The map takes the value, and disposes the one it replaces.</summary>
    public static void Set<TValue>(this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Set(map.Handle, key, value, Access.Add);

    /// <summary>Sets an entry, or returns false when out of memory. The value then stays the caller's.</summary>
    public static bool TrySet<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Set(map.Handle, key, value, Access.TryAdd);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Remove(map.Handle, key);

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(
        this DynamicMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged =>
        TextTable<Utf8String, TValue>.Remove(map.Handle, key, out value);

    /// <summary>Whether the set has this text.</summary>
    public static bool Contains(this DynamicSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        TextTable<Utf8String, NoValue>.Reach(set.Handle, key, Access.Find).Exists;

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    public static bool Add(this DynamicSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        !TextTable<Utf8String, NoValue>.Reach(set.Handle, key, Access.Add).Exists;

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSet<Utf8String> set, scoped ReadOnlySpan<byte> key, out bool exists) =>
        TextTable<Utf8String, NoValue>.TryAdd(set.Handle, key, default, out exists);

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    public static bool Remove(this DynamicSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        TextTable<Utf8String, NoValue>.Remove(set.Handle, key);
}
