namespace SmartBlocks.Containers;

/// <summary>More kinds of argument for the list, stack, queue and string.</summary>
/// <remarks>
/// They are extensions so that an argument that also converts to a span, such as an array, goes to the span's overload
/// in every version of C#. Where an enumerable throws or memory runs out, the elements that were added stay, and a
/// disposable element that was taken from the enumerable and found no room is disposed.
/// </remarks>
public static class SequenceExtensions
{
    /// <summary>Appends the elements of an enumerable, which may be the list itself.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void AddRange<T>(this DynamicList<T> list, IEnumerable<T> items) where T : unmanaged =>
        Sequence<T>.AddRange(list.Handle, items);

    /// <summary>Inserts the elements of an enumerable before <paramref name="index"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void InsertRange<T>(this DynamicList<T> list, long index, IEnumerable<T> items)
        where T : unmanaged =>
        Sequence<T>.InsertRange(list.Handle, index, items);

    /// <summary>Pushes the elements of an enumerable in order.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void PushRange<T>(this DynamicStack<T> stack, IEnumerable<T> items) where T : unmanaged =>
        Sequence<T>.AddRange(stack.Handle, items);

    /// <summary>Adds the elements of an enumerable at the back, in order.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void EnqueueRange<T>(this DynamicQueue<T> queue, IEnumerable<T> items) where T : unmanaged =>
        Ring<T>.AddRange(queue.Handle, items);

    /// <summary>Inserts text as UTF-8 before the byte at <paramref name="index"/>. Null inserts nothing.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Insert(this DynamicString target, long index, string? text) =>
        Utf8Edits.TryInsert(target.Handle, index, text.AsSpan(), orThrow: true);

    /// <summary>Inserts text as UTF-8 before the byte at <paramref name="index"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Insert(this DynamicString target, long index, ReadOnlySpan<char> text) =>
        Utf8Edits.TryInsert(target.Handle, index, text, orThrow: true);

    /// <summary>Like <see cref="Insert(DynamicString, long, string)"/>, but returns false when out of memory.</summary>
    public static bool TryInsert(this DynamicString target, long index, string? text) =>
        Utf8Edits.TryInsert(target.Handle, index, text.AsSpan(), orThrow: false);

    /// <summary>
    /// Like <see cref="Insert(DynamicString, long, ReadOnlySpan{char})"/>, but returns false when out of memory.
    /// </summary>
    public static bool TryInsert(this DynamicString target, long index, ReadOnlySpan<char> text) =>
        Utf8Edits.TryInsert(target.Handle, index, text, orThrow: false);
}
