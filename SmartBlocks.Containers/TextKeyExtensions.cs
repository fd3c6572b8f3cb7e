using System.Runtime.InteropServices;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

/// <summary>
/// Lets a span of UTF-8 or UTF-16 stand for a <see cref="DynamicString"/> key. Nothing is allocated unless a key is
/// added; that is a copy in the container's own allocator, which the container owns.
/// </summary>
public static unsafe class TextKeyExtensions
{
    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
            return Table<DynamicString, TValue>.Find(map.Handle, new TextProbe(text, key.Length)) != null;
    }

    /// <summary>Whether the map has this key.</summary>
    public static bool ContainsKey<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return map.ContainsKey(utf8.Span);
    }

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged
    {
        ref TValue found = ref map.GetValueRefOrNullRef(key);
        value = Unsafe.IsNullRef(ref found) ? default : found;
        return !Unsafe.IsNullRef(ref found);
    }

    /// <summary>Finds the value of a key.</summary>
    public static bool TryGetValue<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out TValue value)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return map.TryGetValue(utf8.Span, out value);
    }

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            byte* entry = Table<DynamicString, TValue>.Find(map.Handle, new TextProbe(text, key.Length));
            return ref Unsafe.AsRef<TValue>(entry == null ? null : Table<DynamicString, TValue>.ValueOf(entry));
        }
    }

    /// <summary>The key's value by reference, or a null reference.</summary>
    public static ref TValue GetValueRefOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return ref map.GetValueRefOrNullRef(utf8.Span);
    }

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        return ref map.GetOrAdd(key, out _);
    }

    /// <summary>The key's value by reference. A missing key is copied in, with a zeroed value.</summary>
    public static ref TValue GetOrAdd<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return ref map.GetOrAdd(utf8.Span);
    }

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged
    {
        return ref *Table<DynamicString, TValue>.ValueOf(FindOrAdd<TValue>(map.Handle, key, orThrow: true, out exists));
    }

    /// <summary>Gets or adds, and tells whether the key was there before.</summary>
    public static ref TValue GetOrAdd<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out bool exists)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return ref map.GetOrAdd(utf8.Span, out exists);
    }

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out bool exists)
        where TValue : unmanaged
    {
        byte* entry = FindOrAdd<TValue>(map.Handle, key, orThrow: false, out exists);
        return ref Unsafe.AsRef<TValue>(entry == null ? null : Table<DynamicString, TValue>.ValueOf(entry));
    }

    /// <summary>Gets or adds, but gives a null reference when out of memory.</summary>
    public static ref TValue GetOrAddOrNullRef<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out bool exists)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return ref map.GetOrAddOrNullRef(utf8.Span, out exists);
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key)
        where TValue : unmanaged
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
            return Table<DynamicString, TValue>.Remove(map.Handle, new TextProbe(text, key.Length));
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public static bool Remove<TValue>(this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return map.Remove(utf8.Span);
    }

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<byte> key, out TValue value)
        where TValue : unmanaged
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
            return Table<DynamicString, TValue>.Remove(map.Handle, new TextProbe(text, key.Length), out value);
    }

    /// <summary>Removes an entry, and hands its value to the caller.</summary>
    public static bool Remove<TValue>(
        this DynamicMap<DynamicString, TValue> map, scoped ReadOnlySpan<char> key, out TValue value)
        where TValue : unmanaged
    {
        using var utf8 = new Utf8Buffer(key);
        return map.Remove(utf8.Span, out value);
    }

    /// <summary>Whether the set has this text.</summary>
    public static bool Contains(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
            return Table<DynamicString, NoValue>.Find(set.Handle, new TextProbe(text, key.Length)) != null;
    }

    /// <summary>Whether the set has this text.</summary>
    public static bool Contains(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        using var utf8 = new Utf8Buffer(key);
        return set.Contains(utf8.Span);
    }

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    public static bool Add(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        FindOrAdd<NoValue>(set.Handle, key, orThrow: true, out bool exists);
        return !exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there.</summary>
    public static bool Add(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        using var utf8 = new Utf8Buffer(key);
        return set.Add(utf8.Span);
    }

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key, out bool exists)
    {
        return FindOrAdd<NoValue>(set.Handle, key, orThrow: false, out exists) != null && !exists;
    }

    /// <summary>Adds a copy of the text, or returns false if it is there or memory has run out.</summary>
    public static bool TryAdd(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key, out bool exists)
    {
        using var utf8 = new Utf8Buffer(key);
        return set.TryAdd(utf8.Span, out exists);
    }

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    public static bool Remove(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<byte> key)
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
            return Table<DynamicString, NoValue>.Remove(set.Handle, new TextProbe(text, key.Length));
    }

    /// <summary>Removes and disposes the string with this text. Tells whether there was one.</summary>
    public static bool Remove(this DynamicSet<DynamicString> set, scoped ReadOnlySpan<char> key)
    {
        using var utf8 = new Utf8Buffer(key);
        return set.Remove(utf8.Span);
    }

    private static byte* FindOrAdd<TValue>(Handle handle, ReadOnlySpan<byte> key, bool orThrow, out bool exists)
        where TValue : unmanaged
    {
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            var probe = new TextProbe(text, key.Length);
            ulong hash = probe.GetHash();
            byte* entry = Table<DynamicString, TValue>.Find(handle, probe, hash);
            exists = entry != null;
            return exists ? entry : Add<TValue>(handle, key, hash, orThrow);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* Add<TValue>(Handle handle, ReadOnlySpan<byte> key, ulong hash, bool orThrow)
        where TValue : unmanaged
    {
        DynamicString copy;
        if (orThrow)
            copy = DynamicString.WithCapacity(handle.Allocator, key.Length);
        else if (!DynamicString.TryWithCapacity(handle.Allocator, key.Length, out copy))
            return null;

        byte* entry = null;
        try
        {
            copy.Append(key);
            entry = Table<DynamicString, TValue>.Add(handle, copy, hash, orThrow);
            if (entry != null && typeof(TValue) != typeof(NoValue))
                *Table<DynamicString, TValue>.ValueOf(entry) = default;
            return entry;
        }
        finally
        {
            if (entry == null)
                copy.Dispose();
        }
    }
}
