namespace SmartBlocks.Containers.Storage;

/// <summary>Throw helpers, which keep message building out of inlined code.</summary>
internal static unsafe partial class Fail
{
    [DoesNotReturn]
    public static void Default() =>
        throw new InvalidOperationException(
            "The container is a default value with no allocator. Create it with New or From, not with brackets. If it "
            + "is a zeroed element, as from GetOrAdd, or was null or missing in JSON, test IsAlive first.");

    [DoesNotReturn]
    public static void Disposed(Kind kind = Kind.Container) => throw Stale(kind);

    /// <summary>Explains why the cell of a header differs from its stamp.</summary>
    [DoesNotReturn]
    public static void Unusable(uint* cell, uint stamp, Header* header, long kind) =>
        throw WhyUnusable(*cell == (stamp | Handle.Unusable) ? header : null, (Kind)kind);

    [DoesNotReturn]
    public static void Modified() =>
        throw new InvalidOperationException("The container was modified during an enumeration or a callback.");

    [DoesNotReturn]
    public static void NoCurrent() => throw NotAtAnElement();

    [DoesNotReturn]
    public static void NoHeader(IAllocator allocator) => throw OutOfMemory(allocator, Layout.For<Header>(1, 0));

    [DoesNotReturn]
    public static void BadIndex(long index, long count) =>
        throw new ArgumentOutOfRangeException(nameof(index), index, $"The container has {count} elements.");

    [DoesNotReturn]
    public static void BadSlice(long start, long length, long count) =>
        throw new ArgumentOutOfRangeException(
            (ulong)start > (ulong)count ? nameof(start) : nameof(length),
            $"{length} elements from index {start} do not lie within {count}.");

    [DoesNotReturn]
    public static void BadRange(Range range, string? expression, long count) =>
        throw new ArgumentOutOfRangeException(
            nameof(range), range, $"The range {expression ?? range.ToString()} is not within {count} elements.");

    [DoesNotReturn]
    public static void TooLong(long count) =>
        throw new InvalidOperationException($"A span or an array cannot hold {count} elements. Take them in parts.");

    [DoesNotReturn]
    public static void MissingKey<TKey>(TKey key) =>
        throw new KeyNotFoundException($"The key '{key}' is not in the map.");

    [DoesNotReturn]
    public static void DuplicateKey<TKey>(TKey key) =>
        throw new ArgumentException($"The key '{key}' is already in the map.", nameof(key));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void UnlessInRange(long index, long count, long available)
    {
        if ((index | count) < 0 || count > available - index)
            throw NotInRange(index, count, available);
    }

    /// <summary>Unlike <see cref="UnlessInRange"/>, it calls a range that is too long out of range too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void UnlessWithin(
        long index, long count, long available, [CallerArgumentExpression(nameof(index))] string? name = null)
    {
        if ((ulong)index > (ulong)available || (ulong)count > (ulong)(available - index))
            throw NotWithin(index, count, available, name);
    }

    /// <summary>The range goes down from an element, or from -1 where there is none.</summary>
    public static void UnlessWithinBackwards(
        long index, long count, long available, [CallerArgumentExpression(nameof(index))] string? name = null)
    {
        if (available == 0 ? index != -1 : (ulong)index >= (ulong)available)
            throw new ArgumentOutOfRangeException(name, index, $"The container has {available} elements.");
        if ((ulong)count > (ulong)(index + 1))
            throw new ArgumentOutOfRangeException(nameof(count), count, $"{index + 1} lie from {index} down.");
    }

    /// <summary>The part of an array from an index on, with the exceptions of the standard stack and queue.</summary>
    public static Span<T> UnlessItFits<T>(long count, T[] array, int arrayIndex)
    {
        ArgumentNullException.ThrowIfNull(array);
        ArgumentOutOfRangeException.ThrowIfNegative(arrayIndex);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(arrayIndex, array.Length);
        UnlessInRange(arrayIndex, count, array.Length);
        return array.AsSpan(arrayIndex);
    }

    public static void UnlessItFits(long count, int destination)
    {
        if (count > destination)
            throw TooShort(count, destination);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int UnlessInt32(long count)
    {
        if (count > int.MaxValue)
            TooLong(count);
        return (int)count;
    }

    public static InvalidOperationException NoElements() => new("The container is empty.");

    public static InvalidOperationException NotAtAnElement() => new("The enumerator is not at an element.");

    public static InsufficientMemoryException OutOfMemory(IAllocator allocator, Layout layout) =>
        new($"{allocator} cannot allocate {(layout.Size == long.MaxValue ? "at least " : "")}{layout}.");

    [DoesNotReturn]
    public static void StaleString() => throw new ObjectDisposedException(
        nameof(Utf8String),
        "The Utf8String is stale. It or a copy of it was disposed, perhaps by a 'using' or by a container that held "
        + "it; or its allocator was reset, rewound or disposed. Clone a string to give it a second owner, and "
        + "pass Clone another allocator if it must outlive its own.");

    [DoesNotReturn]
    public static void Race() => throw new InvalidOperationException(
        "The map or set is corrupt: a thread changed it while another used it. Use a lock, or a ConcurrentMap.");

    /// <summary>The characters of a string. Null would convert to the same span as an empty one.</summary>
    public static ReadOnlySpan<char> UnlessNull(
        string text, [CallerArgumentExpression(nameof(text))] string? name = null)
    {
        ArgumentNullException.ThrowIfNull(text, name);
        return text;
    }

    public static InvalidOperationException NotForText(object comparer) =>
        new($"{comparer.GetType().Name} cannot compare a key with a span. Derive it from {nameof(TextComparer)}.");

    public static ArgumentException NoOrder(Type type, string parameter) =>
        new($"{type.Name} has no order. Pass a comparer, or implement IComparable<{type.Name}>.", parameter);

    public static ArgumentException BoundsCrossed(string parameter) =>
        new("The lower bound comes after the upper bound.", parameter);

    /// <summary>Part of an array. As in the sorted twins, an index past the end is only a lack of room.</summary>
    public static Span<T> UnlessRoomFor<T>(long count, T[] array, int index)
    {
        ArgumentNullException.ThrowIfNull(array);
        UnlessInRange(index, count, array.Length);
        return array.AsSpan(index);
    }

    /// <summary>For an operation that would leave an element in two sets.</summary>
    public static void IfOwned<T>() where T : unmanaged
    {
        if (Core.TypeTraits<T>.IsDisposable)
            throw new NotSupportedException($"Two sets would dispose each {typeof(T).Name}. Add copies one by one.");
    }

    [DoesNotReturn]
    public static void DeadKey(ulong bits) => throw new KeyNotFoundException(
        bits == 0
            ? "The key is the default, which names no value. Test IsNone first."
            : $"The key {SlotKey.FromBits(bits)} is not in the slot map. Its value was removed, or it is a key " +
                "of another map.");

    public static InsufficientMemoryException TooManySlots(long limit) => new($"A slot map has at most {limit} slots.");

    public static ArgumentException BadSavedKeys(string why) => new($"The saved keys are not a slot map's: {why}.");

    private static ArgumentException NotInRange(long index, long count, long available) =>
        index < 0 ? new ArgumentOutOfRangeException(nameof(index), index, "The index must not be negative.")
        : count < 0 ? new ArgumentOutOfRangeException(nameof(count), count, "The count must not be negative.")
        : new ArgumentException($"{count} elements from index {index} do not lie within {available}.");

    private static ArgumentOutOfRangeException NotWithin(long index, long count, long available, string? name) =>
        (ulong)index > (ulong)available
            ? new(name, index, $"The container has {available} elements.")
            : new(nameof(count), count, $"{available - index} lie from {index} on.");

    private static ArgumentException TooShort(long count, int destination) =>
        new($"{count} elements do not fit in {destination}.", nameof(destination));

    private static InvalidOperationException WhyUnusable(Header* header, Kind kind)
    {
        if (header != null && header->State == BufferState.Resizing)
            return new($"The {kind} cannot be used from inside the allocator that is resizing it.");
        if (header == null || header->State == BufferState.Freeing)
            return Stale(kind);
        return new ObjectDisposedException(
            kind.ToString(),
            $"The {kind} is stale: the memory of its elements was released. It grew inside an arena scope that has " +
            "ended, or into an allocator that has been reset or disposed. Reserve its capacity before the scope.");
    }

    private static ObjectDisposedException Stale(Kind kind) => new(
        kind.ToString(),
        $"The {kind} is stale. It or a copy of it was disposed, perhaps by a 'using' or by a container that held it; " +
        "or its allocator was reset, rewound or disposed.");
}
