namespace SmartBlocks.Containers;

/// <summary>Appends more kinds of value to a <see cref="DynamicString"/>.</summary>
/// <remarks>They are extensions so that a value that converts to text or a number is appended as that.</remarks>
public static class AppendExtensions
{
    /// <summary>Appends the bytes of a <see cref="Utf8String"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Append(this DynamicString text, Utf8String value) =>
        Utf8Tail.TryAppendValue(text.Handle, value, null, orThrow: true);

    /// <summary>Like <see cref="Append(DynamicString, Utf8String)"/>, but returns false when out of memory.</summary>
    public static bool TryAppend(this DynamicString text, Utf8String value) =>
        Utf8Tail.TryAppendValue(text.Handle, value, null, orThrow: false);

    /// <summary>Appends "True" or "False".</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Append(this DynamicString text, bool value) => text.Append(value ? "True" : "False");

    /// <summary>Like <see cref="Append(DynamicString, bool)"/>, but returns false when out of memory.</summary>
    public static bool TryAppend(this DynamicString text, bool value) => text.TryAppend(value ? "True" : "False");

    /// <summary>Appends a value such as a date, a <see cref="Guid"/> or an enum, in the invariant culture.</summary>
    /// <param name="text">The string to append to.</param>
    /// <param name="value">The value. Null appends nothing.</param>
    /// <param name="format">A format that the value's type knows, such as "O" for a date.</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static void Append<T>(this DynamicString text, T value, string? format = null) where T : IFormattable? =>
        Utf8Tail.TryAppendValue(text.Handle, value, format, orThrow: true);

    /// <summary>Like <see cref="Append{T}"/>, but returns false when out of memory.</summary>
    public static bool TryAppend<T>(this DynamicString text, T value, string? format = null) where T : IFormattable? =>
        Utf8Tail.TryAppendValue(text.Handle, value, format, orThrow: false);
}
