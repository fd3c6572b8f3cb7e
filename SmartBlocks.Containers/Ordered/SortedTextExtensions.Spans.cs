namespace SmartBlocks.Containers;

// The build repeats this file for UTF-16: see TextOverloads.targets.
public static unsafe partial class SortedTextExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged => TextTree<TValue>.Find(map.Handle, key).Found;

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.TryReadValue(TextTree<TValue>.Find(map.Handle, key), out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public static TValue GetValueOrDefault<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue defaultValue = default)
        where TValue : unmanaged => map.TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged => ref Tree<Utf8String, TValue>.ValueOrNullRef(TextTree<TValue>.Find(map.Handle, key));

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        ref Tree<Utf8String, TValue>.ValueOrZeroed(TextTree<TValue>.FindOrAdd(map.Handle, key, orThrow: true), out _);

    /// <summary>The key's value by reference, and whether it was there. If not, it is added, zeroed.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged =>
        ref Tree<Utf8String, TValue>.ValueOrZeroed(TextTree<TValue>.FindOrAdd(map.Handle, key, true), out exists);

    /// <summary>The key's value by reference. For a missing key, the factory borrows the map's copy of it.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, Func<Utf8String, TValue> factory)
        where TValue : unmanaged => ref *TextTree<TValue>.GetOrAdd(map.Handle, key, factory);

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged =>
        ref Tree<Utf8String, TValue>.ValueOrZeroed(TextTree<TValue>.FindOrAdd(map.Handle, key, false), out exists);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.Add"/>
    public static void Add<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.Fill(TextTree<TValue>.FindOrAdd(map.Handle, key, orThrow: true), value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public static bool TryAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged => map.TryAdd(key, value, out _);

    /// <summary>Tries to add an entry; <paramref name="exists"/> tells the failures apart.</summary>
    public static bool TryAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value, out bool exists)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.TryFill(TextTree<TValue>.FindOrAdd(map.Handle, key, false), value, out exists);

    /// <summary>Adds or overwrites an entry, and disposes the value that it replaces.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Set<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.TryStore(TextTree<TValue>.FindOrAdd(map.Handle, key, orThrow: true), value);

    /// <summary>Sets an entry, or returns false when out of memory. The value then stays the caller's.</summary>
    public static bool TrySet<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.TryStore(TextTree<TValue>.FindOrAdd(map.Handle, key, orThrow: false), value);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.Remove(TreeHeader.Of(map.Handle), TextTree<TValue>.Find(map.Handle, key));

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged =>
        Tree<Utf8String, TValue>.Remove(
            TreeHeader.Of(map.Handle), TextTree<TValue>.Find(map.Handle, key), out value);

    /// <summary>Whether the set has this element.</summary>
    public static bool Contains(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        TextTree<NoValue>.Find(set.Handle, key).Found;

    /// <summary>Adds an element, or returns false if it is there.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static bool Add(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        !TextTree<NoValue>.FindOrAdd(set.Handle, key, orThrow: true).Found;

    /// <summary>Adds an element, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key, out bool exists) =>
        Tree<Utf8String, NoValue>.TryFill(TextTree<NoValue>.FindOrAdd(set.Handle, key, false), default, out exists);

    /// <summary>Removes and disposes an element. Tells whether it was there.</summary>
    public static bool Remove(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key) =>
        Tree<Utf8String, NoValue>.Remove(TreeHeader.Of(set.Handle), TextTree<NoValue>.Find(set.Handle, key));
}
