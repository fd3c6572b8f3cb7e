using System.ComponentModel;

namespace SmartBlocks.Containers;

// The optional format also leaves an argument that converts both to a number and to text with the overload for text.
// Each signed type has its own overload, since a wider one would show more digits of a negative number in "X" and "B".
public readonly partial struct DynamicString
{
    /// <summary>Appends a number in the invariant culture.</summary>
    /// <param name="value">The number.</param>
    /// <param name="format">A standard or custom numeric format, such as "F2".</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(int value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(int, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(int value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(long value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(long, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(long value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(short value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(short, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(short value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(sbyte value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(sbyte, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(sbyte value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(nint value, string? format = null) => AppendNative(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(nint, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(nint value, string? format = null) => AppendNative(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(ulong value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(ulong, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(ulong value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(float value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(float, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(float value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(double value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(double, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(double value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <inheritdoc cref="Append(int, string)"/>
    public void Append(decimal value, string? format = null) => AppendNumber(value, format, orThrow: true);

    /// <summary>Like <see cref="Append(decimal, string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(decimal value, string? format = null) => AppendNumber(value, format, orThrow: false);

    /// <summary>Is LINQ's <c>Append</c>, which leaves the string as it is.</summary>
    /// <remarks>Without this overload, a call to LINQ's would bind to the one for an <see cref="int"/>.</remarks>
    [Obsolete("This is LINQ's Append, and changes nothing. Pass (int)value for its digits, or a span for the byte.")]
    [EditorBrowsable(EditorBrowsableState.Never)]
    public IEnumerable<byte> Append(byte element) => Enumerable.Append(this, element);

    private bool AppendNative(nint value, string? format, bool orThrow) =>
        IntPtr.Size == 4
            ? Utf8Tail.TryAppendValue(_handle, (int)value, format, orThrow)
            : Utf8Tail.TryAppendValue(_handle, (long)value, format, orThrow);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AppendNumber<T>(T value, string? format, bool orThrow) =>
        typeof(T) == typeof(int) && format is null
            ? Utf8Tail.TryAppendInteger(_handle, Unsafe.As<T, int>(ref value), orThrow)
        : typeof(T) == typeof(long) && format is null
            ? Utf8Tail.TryAppendInteger(_handle, Unsafe.As<T, long>(ref value), orThrow)
        : Utf8Tail.TryAppendValue(_handle, value, format, orThrow);
}
