namespace SmartBlocks.Core;

/// <summary>Throw helpers, which keep message building out of inlined code.</summary>
internal static unsafe class Throw
{
    [DoesNotReturn]
    public static void Stale() => throw StaleBlock();

    [DoesNotReturn]
    public static void BadIndex(uint* cell, uint stamp, long index, long length) =>
        throw IndexError(cell, stamp, index, length);

    [DoesNotReturn]
    public static void BadRange(long start, long length, long available) =>
        throw new ArgumentOutOfRangeException(
            (ulong)start > (ulong)available ? nameof(start) : nameof(length),
            $"{length} elements from index {start} do not lie within a block of {available}.");

    [DoesNotReturn]
    public static void Negative(string name, long value) =>
        throw new ArgumentOutOfRangeException(name, value, $"The {name} must not be negative.");

    [DoesNotReturn]
    public static void BadAlignment(int alignment) =>
        throw new ArgumentOutOfRangeException(
            nameof(alignment), alignment, "The alignment must be a power of two, and at most 2 MiB.");

    [DoesNotReturn]
    public static void BadCast(Type type, Layout element, byte* pointer, long size) =>
        throw new ArgumentException(
            $"{size} bytes at 0x{(long)pointer:x} cannot be cast to {type.Name}, which is {element}.");

    [DoesNotReturn]
    public static void TooLongForSpan(long length) =>
        throw new InvalidOperationException($"A span cannot hold {length} elements. Use Window or Windows.");

    [DoesNotReturn]
    public static void OutOfMemory(object? allocator, Layout layout) => throw Refusal(allocator, layout);

    [DoesNotReturn]
    public static void OutOfBookkeeping(long size) =>
        throw new InsufficientMemoryException($"The operating system refused {size} bytes of bookkeeping.");

    [DoesNotReturn]
    public static void Busy() => throw new InvalidOperationException(
        "The block is being freed or resized, and a hook or an element's Dispose called back to resize it.");

    private static InsufficientMemoryException Refusal(object? allocator, Layout layout) =>
        new($"{allocator} cannot allocate {(layout.Size == long.MaxValue ? "at least " : "")}{layout}.");

    private static Exception IndexError(uint* cell, uint stamp, long index, long length) =>
        cell != null && !Stamps.Match(cell, stamp)
            ? StaleBlock()
            : new ArgumentOutOfRangeException(nameof(index), index, $"The block has {length} elements.");

    private static ObjectDisposedException StaleBlock() => new(
        "Block",
        "The block or container is stale: it or a copy was disposed, or its allocator was reset, rewound or " +
        "disposed (a rewind also takes what grew since the marker). Resizing a block makes its copies stale too: " +
        "Resize through a readonly field or an 'in' parameter changes a hidden copy, and 'using (existing)' " +
        "disposes one.");
}
