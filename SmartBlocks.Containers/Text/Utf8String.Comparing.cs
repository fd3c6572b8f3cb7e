namespace SmartBlocks.Containers;

// The methods for strings with a block take copies, which lets the caller keep its own in registers.
public readonly unsafe partial struct Utf8String : IEquatable<Utf8String>, IComparable<Utf8String>, IComparable
{
    internal ulong ContentHash
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (IsInline)
                return Hash.Of(Words);
            ReadOnlySpan<byte> bytes = BlockSpan;
            return Hash.Of((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(bytes)), bytes.Length);
        }
    }

    /// <summary>Compares the bytes.</summary>
    [OverloadResolutionPriority(1)]
    public static bool operator ==(Utf8String left, Utf8String right) => left.Equals(right);

    /// <summary>Compares the bytes with the UTF-8 of a string. Null equals nothing.</summary>
    public static bool operator ==(Utf8String left, string? right) => left.Equals(right);

    /// <summary>Compares the bytes with the UTF-8 of a string. Null equals nothing.</summary>
    public static bool operator ==(string? left, Utf8String right) => right.Equals(left);

    /// <summary>Compares the bytes.</summary>
    [OverloadResolutionPriority(1)]
    public static bool operator !=(Utf8String left, Utf8String right) => !left.Equals(right);

    /// <summary>Compares the bytes with the UTF-8 of a string. Null equals nothing.</summary>
    public static bool operator !=(Utf8String left, string? right) => !left.Equals(right);

    /// <summary>Compares the bytes with the UTF-8 of a string. Null equals nothing.</summary>
    public static bool operator !=(string? left, Utf8String right) => !right.Equals(left);

    /// <summary>Compares the bytes.</summary>
    public static bool operator <(Utf8String left, Utf8String right) => left.CompareTo(right) < 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator <=(Utf8String left, Utf8String right) => left.CompareTo(right) <= 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator >(Utf8String left, Utf8String right) => left.CompareTo(right) > 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator >=(Utf8String left, Utf8String right) => left.CompareTo(right) >= 0;

    /// <summary>Whether the bytes are the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    [OverloadResolutionPriority(1)]
    public bool Equals(Utf8String other) =>
        AreInline(this, other) ? Words.IsSameAs(other.Words)
        : IsInline || other.IsInline ? AreEqual(this, other)
        : BlockSpan.SequenceEqual(other.BlockSpan);

    /// <summary>Whether the bytes are those of <paramref name="utf8"/>.</summary>
    public bool Equals(ReadOnlySpan<byte> utf8) => Span.SequenceEqual(utf8);

    /// <summary>Whether the bytes are <paramref name="text"/> in UTF-8.</summary>
    public bool Equals(ReadOnlySpan<char> text) => Utf8Match.AreEqual(Span, text);

    /// <summary>Whether the bytes are <paramref name="text"/> in UTF-8. Null equals nothing.</summary>
    public bool Equals(string? text) => text is not null && Equals(text.AsSpan());

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Utf8String other && Equals(other);

    /// <summary>A hash of the bytes, which differs from one process to the next.</summary>
    public override int GetHashCode() => (int)ContentHash;

    /// <summary>Compares byte by byte, which is the order of code points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(Utf8String other) =>
        AreInline(this, other) ? Words.CompareTo(other.Words) : Compare(this, other);

    int IComparable.CompareTo(object? obj) => obj switch
    {
        null => 1,
        Utf8String other => CompareTo(other),
        _ => throw new ArgumentException($"A Utf8String cannot be compared with a {obj.GetType().Name}.", nameof(obj)),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreInline(Utf8String left, Utf8String right) =>
        (long)ShortText.Little(left._d | right._d) >= 0;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool AreEqual(Utf8String left, Utf8String right) => left.Span.SequenceEqual(right.Span);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Compare(Utf8String left, Utf8String right) => left.Span.SequenceCompareTo(right.Span);
}
