namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicString
{
    /// <summary>Compares the bytes.</summary>
    public static bool operator ==(DynamicString left, DynamicString right) => left.Equals(right);

    /// <summary>Compares the bytes.</summary>
    public static bool operator !=(DynamicString left, DynamicString right) => !left.Equals(right);

    /// <summary>Compares the bytes.</summary>
    public static bool operator <(DynamicString left, DynamicString right) => left.CompareTo(right) < 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator <=(DynamicString left, DynamicString right) => left.CompareTo(right) <= 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator >(DynamicString left, DynamicString right) => left.CompareTo(right) > 0;

    /// <summary>Compares the bytes.</summary>
    public static bool operator >=(DynamicString left, DynamicString right) => left.CompareTo(right) >= 0;

    /// <summary>Whether the bytes are those of the string in UTF-8. Null and a default value equal nothing.</summary>
    // The 'in' makes these overloads lose a tie, so that text == default compares with a default DynamicString.
    public static bool operator ==(in DynamicString left, string? right) =>
        !left._handle.IsDefault && left.Equals(right);

    /// <summary>Whether the bytes differ from those of the string in UTF-8.</summary>
    public static bool operator !=(in DynamicString left, string? right) => !(left == right);

    /// <summary>Whether the bytes are those of the string in UTF-8. Null and a default value equal nothing.</summary>
    public static bool operator ==(string? left, in DynamicString right) => right == left;

    /// <summary>Whether the bytes differ from those of the string in UTF-8.</summary>
    public static bool operator !=(string? left, in DynamicString right) => !(right == left);

    /// <summary>Whether the bytes are those of <paramref name="utf8"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Equals(ReadOnlySpan<byte> utf8) =>
        _handle.Open(out byte* bytes)->Count == utf8.Length && utf8.SequenceEqual(new Span<byte>(bytes, utf8.Length));

    /// <summary>Whether the bytes are <paramref name="text"/> in UTF-8.</summary>
    public bool Equals(ReadOnlySpan<char> text)
    {
        long count = _handle.Open(out byte* bytes)->Count;
        return count <= int.MaxValue && Utf8Match.AreEqual(new Span<byte>(bytes, (int)count), text);
    }

    /// <summary>Whether the bytes are <paramref name="text"/> in UTF-8. Null equals nothing.</summary>
    public bool Equals(string? text) => text is not null && Equals(text.AsSpan());

    /// <summary>Whether the bytes are the same. A default value equals only another.</summary>
    public bool Equals(DynamicString other)
    {
        if (_handle.IsDefault || other._handle.IsDefault)
            return _handle.IsDefault == other._handle.IsDefault;
        long count = other._handle.Open(out byte* theirs)->Count;
        return count <= int.MaxValue ? Equals(new ReadOnlySpan<byte>(theirs, (int)count)) : CompareTo(other) == 0;
    }

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is DynamicString other && Equals(other);

    /// <summary>A hash of the bytes, which differs from one process to the next.</summary>
    public override int GetHashCode() => _handle.IsDefault ? 0 : (int)ContentHash;

    /// <summary>Compares byte by byte, which is the order of code points.</summary>
    public int CompareTo(DynamicString other)
    {
        long left = _handle.Open(out byte* ours)->Count, right = other._handle.Open(out byte* theirs)->Count;
        for (long start = 0, shared = Math.Min(left, right); start < shared; start += int.MaxValue)
        {
            int length = (int)Math.Min(int.MaxValue, shared - start);
            int order = new Span<byte>(ours + start, length).SequenceCompareTo(new Span<byte>(theirs + start, length));
            if (order != 0)
                return order;
        }

        return left.CompareTo(right);
    }

    /// <inheritdoc cref="CompareTo(DynamicString)"/>
    // Without it, the compiler would make a default string of empty brackets.
    [OverloadResolutionPriority(1)]
    public int CompareTo(ReadOnlySpan<byte> utf8)
    {
        int order = Slice(0, Math.Min(Count, utf8.Length)).SequenceCompareTo(utf8);
        return order != 0 ? order : Count.CompareTo(utf8.Length);
    }
}
