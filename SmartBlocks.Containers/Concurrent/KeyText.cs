namespace SmartBlocks.Containers;

/// <summary>
/// Text that stands for a key of a <see cref="ConcurrentMap{TKey, TValue}"/>. A string, and an array or span of UTF-16
/// or UTF-8, convert to it by themselves. Half a surrogate pair counts as U+FFFD.
/// </summary>
[SuppressMessage("Usage", "CA2225", Justification = "It exists only to be converted to.")]
public readonly ref struct KeyText
{
    private KeyText(ReadOnlySpan<char> chars, ReadOnlySpan<byte> bytes)
    {
        Chars = chars;
        Bytes = bytes;
    }

    /// <summary>At least one of the two is empty.</summary>
    internal ReadOnlySpan<char> Chars { get; }

    internal ReadOnlySpan<byte> Bytes { get; }

    /// <summary>Stands for a string, which must not be null.</summary>
    public static implicit operator KeyText(string key) =>
        (key ?? throw new ArgumentNullException(nameof(key))).AsSpan();

    /// <summary>Stands for UTF-16.</summary>
    public static implicit operator KeyText(ReadOnlySpan<char> key) => new(key, default);

    /// <summary>Stands for UTF-16.</summary>
    public static implicit operator KeyText(Span<char> key) => new(key, default);

    /// <summary>Stands for UTF-8.</summary>
    public static implicit operator KeyText(ReadOnlySpan<byte> key) => new(default, key);

    /// <summary>Stands for UTF-8.</summary>
    public static implicit operator KeyText(Span<byte> key) => new(default, key);

    /// <summary>Stands for UTF-8, which must not be null.</summary>
    public static implicit operator KeyText(byte[] key) =>
        new(default, key ?? throw new ArgumentNullException(nameof(key)));

    /// <summary>A checked string, for a call that shows the key to user code.</summary>
    internal Utf8String Copy() =>
        Bytes.IsEmpty ? Utf8String.New(HeapAllocator.Shared, Chars) : Utf8String.New(HeapAllocator.Shared, Bytes);
}
