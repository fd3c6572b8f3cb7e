namespace SmartBlocks.Containers.Storage;

/// <summary>The <see cref="Header"/> of a <see cref="DynamicString"/>, as far as it differs from a list's.</summary>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal struct StringHeader
{
    /// <summary>How many of the header's own bytes can hold text.</summary>
    public const int InlineSize = 10;

    /// <summary>The half of a surrogate pair that the text ended in, or 0.</summary>
    [FieldOffset(Header.OwnOffset + InlineSize)]
    public char High;

    /// <summary>The low bits of the count at that time. Appending moves it on, and so forgets the half.</summary>
    [FieldOffset(Header.OwnOffset + InlineSize + sizeof(char))]
    public uint CountAtHigh;
}
