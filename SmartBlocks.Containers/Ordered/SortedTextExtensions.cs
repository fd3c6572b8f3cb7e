using SmartBlocks.Containers.Hashing;
using SmartBlocks.Containers.Ordered;

namespace SmartBlocks.Containers;

/// <summary>
/// Lets a span of UTF-8 or UTF-16 stand for a <see cref="Utf8String"/> key of a sorted map or set. A key that is added
/// is a copy in the container's own allocator, which the container owns.
/// </summary>
/// <remarks>A comparer takes whole keys, so text of over 31 bytes lies on the shared heap during a search.</remarks>
public static unsafe class SortedTextExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.ContainsKey(probe);
    }

    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.ContainsKey(probe);
    }

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.TryGetValue(probe, out value);
    }

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key, out TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.TryGetValue(probe, out value);
    }

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged => ref map.GetOrAdd(key, out _);

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged => ref map.GetOrAdd(key, out _);

    /// <summary>The key's value by reference, and whether it was there. If not, it is added, zeroed.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return ref *Reach<TValue>(map.Handle, probe, out exists);
    }

    /// <summary>The key's value by reference, and whether it was there. If not, it is added, zeroed.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key, out bool exists)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return ref *Reach<TValue>(map.Handle, probe, out exists);
    }

    /// <summary>Adds an entry.</summary>
    /// <exception cref="ArgumentException">The key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Add<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        TValue* slot = Reach<TValue>(map.Handle, probe, out bool exists);
        if (exists)
            Fail.DuplicateKey(probe);
        *slot = value;
    }

    /// <summary>Adds an entry.</summary>
    /// <exception cref="ArgumentException">The key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Add<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key, TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        TValue* slot = Reach<TValue>(map.Handle, probe, out bool exists);
        if (exists)
            Fail.DuplicateKey(probe);
        *slot = value;
    }

    /// <summary>Adds or overwrites an entry, and disposes the value that it replaces.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Set<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key, TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        TValue* slot = Reach<TValue>(map.Handle, probe, out bool exists);
        if (exists)
            Owned.Overwrite(slot, value);
        else
            *slot = value;
    }

    /// <summary>Adds or overwrites an entry, and disposes the value that it replaces.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Set<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key, TValue value)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        TValue* slot = Reach<TValue>(map.Handle, probe, out bool exists);
        if (exists)
            Owned.Overwrite(slot, value);
        else
            *slot = value;
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.Remove(probe);
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(
        this DynamicSortedMap<Utf8String, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return map.Remove(probe);
    }

    /// <summary>Whether the set has this element.</summary>
    public static bool Contains(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return set.Contains(probe);
    }

    /// <summary>Whether the set has this element.</summary>
    public static bool Contains(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<char> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return set.Contains(probe);
    }

    /// <summary>Adds an element, or returns false if it is there.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static bool Add(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        Reach<NoValue>(set.Handle, probe, out bool exists);
        return !exists;
    }

    /// <summary>Adds an element, or returns false if it is there.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static bool Add(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<char> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        Reach<NoValue>(set.Handle, probe, out bool exists);
        return !exists;
    }

    /// <summary>Removes and disposes an element. Tells whether it was there.</summary>
    public static bool Remove(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<byte> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return set.Remove(probe);
    }

    /// <summary>Removes and disposes an element. Tells whether it was there.</summary>
    public static bool Remove(this DynamicSortedSet<Utf8String> set, scoped ReadOnlySpan<char> key)
    {
        using Utf8String probe = Utf8String.New(HeapAllocator.Shared, key);
        return set.Remove(probe);
    }

    private static TValue* Reach<TValue>(Handle handle, Utf8String probe, out bool exists) where TValue : unmanaged
    {
        Place place = Tree<Utf8String, TValue>.Find(handle, probe);
        exists = place.Found;
        if (!exists)
        {
            var guard = new Guard(handle);
            Utf8String key = probe.Clone(handle.Allocator);
            try
            {
                guard.CheckVersion(out _);
                place = Tree<Utf8String, TValue>.AddUnlessFound(handle, place, key);
            }
            catch
            {
                key.Dispose();
                throw;
            }

            if (typeof(TValue) != typeof(NoValue))
                *Tree<Utf8String, TValue>.ValueAt(place) = default;
        }

        return Tree<Utf8String, TValue>.ValueAt(place);
    }
}
