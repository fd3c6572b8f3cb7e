namespace SmartBlocks.Containers;

/// <summary>
/// Lets a string, or a span of UTF-8 or UTF-16, stand for a <see cref="Utf8String"/> key of a sorted map or set. A key
/// that is added is a copy in the container's own allocator, which the container owns.
/// </summary>
/// <remarks>It works under any comparer, which must not keep the keys that it is given.</remarks>
// A span cannot tell null from the empty text, so a string has overloads of its own.
public static partial class SortedTextExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged => map.ContainsKey(Fail.UnlessNull(key));

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, out TValue value)
        where TValue : unmanaged => map.TryGetValue(Fail.UnlessNull(key), out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, string key, TValue defaultValue = default)
        where TValue : unmanaged => map.GetValueOrDefault(Fail.UnlessNull(key), defaultValue);

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged => ref map.GetValueRefOrNullRef(Fail.UnlessNull(key));

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged => ref map.GetOrAdd(Fail.UnlessNull(key));

    /// <summary>The key's value by reference, and whether it was there. If not, it is added, zeroed.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, string key, out bool exists)
        where TValue : unmanaged => ref map.GetOrAdd(Fail.UnlessNull(key), out exists);

    /// <summary>The key's value by reference. For a missing key, the factory borrows the map's copy of it.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, string key, Func<Utf8String, TValue> factory)
        where TValue : unmanaged => ref map.GetOrAdd(Fail.UnlessNull(key), factory);

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, string key, out bool exists)
        where TValue : unmanaged => ref map.GetOrAddOrNullRef(Fail.UnlessNull(key), out exists);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.Add"/>
    public static void Add<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged => map.Add(Fail.UnlessNull(key), value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public static bool TryAdd<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged => map.TryAdd(Fail.UnlessNull(key), value);

    /// <summary>Tries to add an entry; <paramref name="exists"/> tells the failures apart.</summary>
    public static bool TryAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, string key, TValue value, out bool exists)
        where TValue : unmanaged => map.TryAdd(Fail.UnlessNull(key), value, out exists);

    /// <summary>Adds or overwrites an entry, and disposes the value that it replaces.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Set<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged => map.Set(Fail.UnlessNull(key), value);

    /// <summary>Sets an entry, or returns false when out of memory. The value then stays the caller's.</summary>
    public static bool TrySet<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, TValue value)
        where TValue : unmanaged => map.TrySet(Fail.UnlessNull(key), value);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key)
        where TValue : unmanaged => map.Remove(Fail.UnlessNull(key));

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(this DynamicSortedMap<Utf8String, TValue> map, string key, out TValue value)
        where TValue : unmanaged => map.Remove(Fail.UnlessNull(key), out value);

    /// <summary>Whether the set has this element.</summary>
    public static bool Contains(this DynamicSortedSet<Utf8String> set, string? key) =>
        key is not null && set.Contains(key.AsSpan());

    /// <summary>Adds an element, or returns false if it is there.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static bool Add(this DynamicSortedSet<Utf8String> set, string key) =>
        set.Add(Fail.UnlessNull(key));

    /// <summary>Adds an element, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSortedSet<Utf8String> set, string key, out bool exists) =>
        set.TryAdd(Fail.UnlessNull(key), out exists);

    /// <summary>Removes and disposes an element. Tells whether it was there.</summary>
    public static bool Remove(this DynamicSortedSet<Utf8String> set, string? key) =>
        key is not null && set.Remove(key.AsSpan());
}
