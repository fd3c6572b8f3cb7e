namespace SmartBlocks.Containers.Storage;

/// <summary>Throw helpers, which keep message building out of inlined code.</summary>
internal static class Fail
{
    [DoesNotReturn]
    public static void Default() =>
        throw new InvalidOperationException("The container is a default value with no allocator. Create it with New.");

    [DoesNotReturn]
    public static void Disposed() => throw new ObjectDisposedException(
        "Container",
        "The container is stale: it or a copy was disposed, or its allocator was reset, rewound or disposed.");

    [DoesNotReturn]
    public static void Modified() =>
        throw new InvalidOperationException("The container was modified during an enumeration or a callback.");

    [DoesNotReturn]
    public static void Empty() => throw new InvalidOperationException("The container is empty.");

    [DoesNotReturn]
    public static void NoCurrent() => throw new InvalidOperationException("The enumerator is not at an element.");

    [DoesNotReturn]
    public static void BadIndex(long index, long count) =>
        throw new ArgumentOutOfRangeException(nameof(index), index, $"The container has {count} elements.");

    [DoesNotReturn]
    public static void TooLong(long count) =>
        throw new InvalidOperationException($"A span or an array cannot hold {count} elements. Take them in parts.");

    [DoesNotReturn]
    public static void MissingKey<TKey>(TKey key) =>
        throw new KeyNotFoundException($"The key '{key}' is not in the map.");

    [DoesNotReturn]
    public static void DuplicateKey<TKey>(TKey key) =>
        throw new ArgumentException($"The key '{key}' is already in the map.", nameof(key));

    public static void UnlessInRange(long index, long count, long available)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        if (count > available - index)
            throw new ArgumentException($"{count} elements from index {index} do not lie within {available}.");
    }

    public static void UnlessItFits(long count, int destination)
    {
        if (count > destination)
            throw new ArgumentException($"{count} elements do not fit in {destination}.", nameof(destination));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int UnlessInt32(long count)
    {
        if (count > int.MaxValue)
            TooLong(count);
        return (int)count;
    }

    public static InsufficientMemoryException OutOfMemory<T>(IAllocator allocator, long count, int alignment)
        where T : unmanaged =>
        new(Layout.TryArray<T>(count, out Layout layout)
            ? $"{allocator} cannot allocate {new Layout(layout.Size, alignment)}."
            : $"{allocator} cannot allocate at least {new Layout(long.MaxValue, alignment)}.");
}
