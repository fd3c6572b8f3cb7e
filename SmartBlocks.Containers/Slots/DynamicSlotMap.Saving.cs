using System.Buffers.Binary;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSlotMap<T>
{
    private const uint SavedMark = 'S' | ('L' << 8) | ('M' << 16) | ('1' << 24);
    private const int SavedHeader = 16;

    /// <summary>Makes a map again from its saved keys and its values. If it throws, the values stay yours.</summary>
    /// <remarks>
    /// Every key means what it did in the saved map, and later keys come out the same too. The mark, the length and the
    /// indices are checked. There is no checksum, so a changed generation goes unnoticed.
    /// </remarks>
    /// <param name="allocator">Where the new map lives.</param>
    /// <param name="keys">What <see cref="SaveKeys"/> returned.</param>
    /// <param name="values">The values, in the order of <see cref="Values"/> at that time.</param>
    /// <exception cref="ArgumentException">The keys are malformed, or are for another number of values.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSlotMap<T> Load(IAllocator allocator, ReadOnlySpan<byte> keys, ReadOnlySpan<T> values)
    {
        if (keys.Length < SavedHeader || BinaryPrimitives.ReadUInt32LittleEndian(keys) != SavedMark)
            throw Fail.BadSavedKeys("they do not begin with its mark");
        long full = BinaryPrimitives.ReadUInt32LittleEndian(keys[8..]);
        long count = full + BinaryPrimitives.ReadUInt32LittleEndian(keys[12..]);
        if (keys.Length != SavedHeader + (count * sizeof(ulong)))
            throw Fail.BadSavedKeys($"{keys.Length} bytes are not the length for {count} slots");
        if (full != values.Length)
            throw new ArgumentException($"The keys are for {full} values, not {values.Length}.", nameof(values));

        Span<ulong> all = new ulong[count];
        for (int i = 0; i < all.Length; i++)
            all[i] = BinaryPrimitives.ReadUInt64LittleEndian(keys[(SavedHeader + (i * sizeof(ulong)))..]);
        DynamicSlotMap<T> map = New(allocator);
        using var unfinished = new Unfinished(map._handle);
        SlotStore<T>.Restore(
            map._handle,
            BinaryPrimitives.ReadUInt32LittleEndian(keys[4..]),
            all[..values.Length],
            all[values.Length..],
            MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(values), values.Length));
        return new(unfinished.HandOn());
    }

    /// <summary>All that <see cref="Load"/> needs besides the values: 16 bytes, and 8 for each slot used.</summary>
    /// <remarks>
    /// The bytes are little-endian. They start with <c>SLM1</c> and three 32-bit numbers: the generation of new slots,
    /// and the counts of full and of vacant slots. Then come the 64-bit keys of the values, and the last key of each
    /// vacant slot in the order of reuse. A key's lower half is its index. Every index from 0 up comes once.
    /// </remarks>
    [Does(Effect.Read)]
    public byte[] SaveKeys()
    {
        ulong[] vacant = SlotStore<T>.VacantKeys(_handle);
        byte[] saved = new byte[Fail.UnlessInt32(SavedHeader + ((Count + vacant.Length) * sizeof(ulong)))];
        BinaryPrimitives.WriteUInt32LittleEndian(saved, SavedMark);
        BinaryPrimitives.WriteUInt32LittleEndian(saved.AsSpan(4), SlotHeader.FloorToSave(_handle));
        BinaryPrimitives.WriteUInt32LittleEndian(saved.AsSpan(8), (uint)Count);
        BinaryPrimitives.WriteUInt32LittleEndian(saved.AsSpan(12), (uint)vacant.Length);
        int end = SavedHeader;
        foreach (SlotKey<T> key in Keys)
            Write(key.ToBits());
        foreach (ulong key in vacant)
            Write(key);
        return saved;

        void Write(ulong key)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(saved.AsSpan(end), key);
            end += sizeof(ulong);
        }
    }
}
