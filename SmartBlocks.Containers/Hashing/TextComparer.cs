namespace SmartBlocks.Containers;

/// <summary>
/// An equality for <see cref="Utf8String"/> and <see cref="DynamicString"/> keys. It works on their bytes, so a span
/// can stand for a key in a map or set that uses it.
/// </summary>
public abstract class TextComparer : IEqualityComparer<DynamicString>, IEqualityComparer<Utf8String>
{
    /// <summary>Ignores case as <see cref="StringComparer.OrdinalIgnoreCase"/> does, in every script.</summary>
    /// <remarks>Text that is not valid UTF-8 equals only the very same bytes.</remarks>
    public static TextComparer OrdinalIgnoreCase { get; } = new Hashing.IgnoreCaseComparer();

    /// <summary>Whether two pieces of UTF-8 are the same key.</summary>
    public abstract bool Equals(ReadOnlySpan<byte> x, ReadOnlySpan<byte> y);

    /// <summary>A hash code, which must be the same for all text that is the same key.</summary>
    public abstract int GetHashCode(ReadOnlySpan<byte> utf8);

    /// <inheritdoc/>
    public bool Equals(DynamicString x, DynamicString y) => Equals(x.Span, y.Span);

    /// <inheritdoc/>
    public int GetHashCode(DynamicString obj) => GetHashCode(obj.Span);

    /// <inheritdoc/>
    public bool Equals(Utf8String x, Utf8String y) => Equals(x.Span, y.Span);

    /// <inheritdoc/>
    public int GetHashCode(Utf8String obj) => GetHashCode(obj.Span);
}
