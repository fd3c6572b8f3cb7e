namespace SmartBlocks.Containers;

/// <summary>
/// Lets a span of UTF-8 or UTF-16 stand for a <see cref="Utf8String"/> key. Nothing is allocated unless a key is
/// added; that is a copy in the container's own allocator, which the container owns.
/// </summary>
/// <remarks>
/// If the container has a comparer, that must be a <see cref="TextComparer"/>. A null string is no key: a map throws
/// <see cref="ArgumentNullException"/> for it, and so does a set that is asked to add it.
/// </remarks>
// The build repeats this file for the other kind of string: see TextOverloads.targets.
public static partial class Utf8KeyExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged =>
        map.ContainsKey(Fail.UnlessNull(key));

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(this DynamicMap<Utf8String, TValue> map, string key, out TValue value)
        where TValue : unmanaged =>
        map.TryGetValue(Fail.UnlessNull(key), out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicMap<Utf8String, TValue> map, string key, TValue defaultValue = default) where TValue : unmanaged =>
        map.GetValueOrDefault(Fail.UnlessNull(key), defaultValue);

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(this DynamicMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged =>
        ref map.GetValueRefOrNullRef(Fail.UnlessNull(key));

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged =>
        ref map.GetOrAdd(Fail.UnlessNull(key));

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<Utf8String, TValue> map, string key, out bool exists)
        where TValue : unmanaged =>
        ref map.GetOrAdd(Fail.UnlessNull(key), out exists);

    /// <summary>Gets, or adds a copy of the key with what the factory returns. The factory borrows that copy.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, string key, Func<Utf8String, TValue> factory)
        where TValue : unmanaged =>
        ref map.GetOrAdd(Fail.UnlessNull(key), factory);

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<Utf8String, TValue> map, string key, out bool exists) where TValue : unmanaged =>
        ref map.GetOrAddOrNullRef(Fail.UnlessNull(key), out exists);

    /// <summary>Adds an entry under a copy of the key.</summary>
    public static void Add<TValue>(this DynamicMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged =>
        map.Add(Fail.UnlessNull(key), value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public static bool TryAdd<TValue>(this DynamicMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged =>
        map.TryAdd(Fail.UnlessNull(key), value);

    /// <summary>Tries to add an entry; <paramref name="exists"/> tells the failures apart.</summary>
    public static bool TryAdd<TValue>(
        this DynamicMap<Utf8String, TValue> map, string key, TValue value, out bool exists) where TValue : unmanaged =>
        map.TryAdd(Fail.UnlessNull(key), value, out exists);

    /// <summary>Adds or overwrites an entry. The map takes the value, and disposes the one it replaces.</summary>
    public static void Set<TValue>(this DynamicMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged =>
        map.Set(Fail.UnlessNull(key), value);

    /// <summary>Sets an entry, or returns false when out of memory. The value then stays the caller's.</summary>
    public static bool TrySet<TValue>(this DynamicMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged =>
        map.TrySet(Fail.UnlessNull(key), value);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicMap<Utf8String, TValue> map, string key) where TValue : unmanaged =>
        map.Remove(Fail.UnlessNull(key));

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(this DynamicMap<Utf8String, TValue> map, string key, out TValue value)
        where TValue : unmanaged =>
        map.Remove(Fail.UnlessNull(key), out value);

    /// <summary>Whether the set has this text.</summary>
    public static bool Contains(this DynamicSet<Utf8String> set, string? key) =>
        key is not null && set.Contains(key.AsSpan());

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    public static bool Add(this DynamicSet<Utf8String> set, string key) => set.Add(Fail.UnlessNull(key));

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSet<Utf8String> set, string key, out bool exists) =>
        set.TryAdd(Fail.UnlessNull(key), out exists);

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    public static bool Remove(this DynamicSet<Utf8String> set, string? key) =>
        key is not null && set.Remove(key.AsSpan());
}
