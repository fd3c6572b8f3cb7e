using System.Numerics;

namespace SmartBlocks;

/// <summary>A size in bytes and a power-of-two alignment. The default value is 0 bytes at alignment 1.</summary>
public readonly struct Layout : IEquatable<Layout>
{
    /// <summary>The largest alignment that can be asked for: 2 MiB, the size of a huge page.</summary>
    public const int MaxAlignment = 1 << 21;

    /// <summary>
    /// Describes <paramref name="size"/> bytes at an address that divides by <paramref name="alignment"/>.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The size is negative, or the alignment is no power of two or is past <see cref="MaxAlignment"/>.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layout(long size, int alignment)
    {
        if (size < 0)
            Throw.Negative(nameof(size), size);
        Size = size;
        Shift = ShiftOf(alignment);
    }

    /// <summary>The size in bytes.</summary>
    public long Size { get; private init; }

    /// <summary>The number that the address divides by.</summary>
    public int Alignment => 1 << (int)Shift;

    internal uint Shift { get; private init; }

    internal long Mask
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (1L << (int)Shift) - 1;
    }

    /// <summary>The size rounded up to the alignment, less one. Unlike the rounded size, it cannot overflow.</summary>
    internal long LastByte
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Size - 1) | Mask;
    }

    /// <summary>The size and natural alignment of <typeparamref name="T"/>.</summary>
    public static Layout Of<T>() where T : unmanaged => new(Unsafe.SizeOf<T>(), AlignmentOf<T>());

    /// <summary>The layout of <paramref name="count"/> consecutive values.</summary>
    /// <exception cref="InsufficientMemoryException">The size overflows.</exception>
    public static Layout Array<T>(long count) where T : unmanaged =>
        TryArray<T>(count, out Layout layout) ? layout : throw Overflow($"{count} values of {typeof(T).Name}");

    /// <summary>Like <see cref="Array{T}"/>, but returns false when the size overflows.</summary>
    public static bool TryArray<T>(long count, out Layout layout) where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        bool fits = count <= long.MaxValue / Unsafe.SizeOf<T>();
        layout = fits ? new Layout(count * Unsafe.SizeOf<T>(), AlignmentOf<T>()) : default;
        return fits;
    }

    /// <summary>The bytes to add to <see cref="Size"/> to reach a multiple of <paramref name="alignment"/>.</summary>
    public long PaddingFor(int alignment) => -Size & new Layout(0, alignment).Mask;

    /// <summary>This layout with its size rounded up to its alignment, as for an array element.</summary>
    /// <exception cref="InsufficientMemoryException">The size overflows.</exception>
    public Layout PadToAlignment() =>
        TryPadToAlignment(out Layout padded) ? padded : throw Overflow($"{this}, padded,");

    /// <summary>Like <see cref="PadToAlignment"/>, but returns false when the size overflows.</summary>
    public bool TryPadToAlignment(out Layout padded) => TryExtend(WithSize(0), out padded, out _);

    /// <summary>The layout of this one followed by <paramref name="next"/>, as for the fields of a struct.</summary>
    /// <param name="next">What comes after.</param>
    /// <param name="offset">Where <paramref name="next"/> starts.</param>
    /// <exception cref="InsufficientMemoryException">The size overflows.</exception>
    public Layout Extend(Layout next, out long offset) =>
        TryExtend(next, out Layout extended, out offset) ? extended : throw Overflow($"{this} followed by {next}");

    /// <summary>Like <see cref="Extend"/>, but returns false when the size overflows.</summary>
    public bool TryExtend(Layout next, out Layout extended, out long offset)
    {
        long padding = -Size & next.Mask;
        bool fits = next.Size <= long.MaxValue - Size - padding;
        offset = fits ? Size + padding : 0;
        extended = fits ? Unchecked(offset + next.Size, Math.Max(Shift, next.Shift)) : default;
        return fits;
    }

    /// <inheritdoc/>
    public bool Equals(Layout other) => Size == other.Size && Shift == other.Shift;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Layout other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Size, Shift);

    /// <inheritdoc/>
    public override string ToString() => $"{Size} bytes at alignment {Alignment}";

    /// <summary>Whether size and alignment are both equal.</summary>
    public static bool operator ==(Layout left, Layout right) => left.Equals(right);

    /// <summary>Whether size or alignment differs.</summary>
    public static bool operator !=(Layout left, Layout right) => !left.Equals(right);

    internal static Layout Unchecked(long size, uint shift) => new() { Size = size, Shift = shift };

    internal Layout WithSize(long size) => Unchecked(size, Shift);

    /// <summary>The layout of a typed request; alignment 0 means T's own, and at least 8.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Layout For<T>(long count, int alignment) where T : unmanaged =>
        Unchecked(BytesOf<T>(count), Math.Max(alignment == 0 ? 3 : ShiftOf(alignment), ShiftOf(AlignmentOf<T>())));

    /// <summary>
    /// An overflow gives <see cref="long.MaxValue"/>, which every allocator refuses in its usual way.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static long BytesOf<T>(long count) where T : unmanaged
    {
        if (count < 0)
            Throw.Negative(nameof(count), count);
        return count <= long.MaxValue / Unsafe.SizeOf<T>() ? count * Unsafe.SizeOf<T>() : long.MaxValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static int AlignmentOf<T>() where T : unmanaged
    {
        // An explicit struct size need not be a multiple of the alignment, so keep the lowest bit alone.
        int gap = Unsafe.SizeOf<AfterByte<T>>() - Unsafe.SizeOf<T>();
        return gap & -gap;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ShiftOf(int alignment)
    {
        if ((uint)(alignment - 1) >= MaxAlignment || (alignment & (alignment - 1)) != 0)
            Throw.BadAlignment(alignment);
        return (uint)BitOperations.TrailingZeroCount((uint)alignment);
    }

    private static InsufficientMemoryException Overflow(string what) => new($"The size of {what} overflows 64 bits.");

    private readonly record struct AfterByte<T>(byte First, T Value) where T : unmanaged;
}
