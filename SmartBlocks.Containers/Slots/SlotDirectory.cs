namespace SmartBlocks.Containers.Slots;

/// <summary>The start of a slot map's buffer. A table of chunks follows, then the live bits, then the blocks.</summary>
internal unsafe struct SlotDirectory
{
    /// <summary>Ends the list of vacant slots.</summary>
    public const int None = int.MaxValue;

    public ChunkList Chunks;
    public ulong* Words;

    /// <summary>How many slots this directory could describe.</summary>
    public int Room;

    /// <summary>How many slots the chunks have.</summary>
    public int Slots;

    /// <summary>The slots below this have had a key, also if a Clear has since put them out of use.</summary>
    public int Touched;

    /// <summary>The vacant slot that is filled next.</summary>
    public int FirstVacant;

    public readonly LiveBits Live => new(Words, Room);
}
