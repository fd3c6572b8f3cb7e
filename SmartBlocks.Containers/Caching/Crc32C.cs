namespace SmartBlocks.Containers.Caching;

/// <summary>The Castagnoli checksum, which x64 and Arm64 have an instruction for.</summary>
internal static class Crc32C
{
    private const uint ReversedPolynomial = 0x82F63B78;

    private static readonly uint[] s_table = MakeTable();

    /// <summary>Extends the checksum of the bytes so far, which is 0 for none.</summary>
    public static uint Append(uint checksum, Span<byte> bytes)
    {
        uint state = ~checksum;
#if NET
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            ulong word = System.Buffers.Binary.BinaryPrimitives.ReadUInt64LittleEndian(bytes);
            state = System.Numerics.BitOperations.Crc32C(state, word);
        }
#endif
        foreach (byte next in bytes)
            state = s_table[(byte)(state ^ next)] ^ (state >> 8);
        return ~state;
    }

    private static uint[] MakeTable()
    {
        uint[] table = new uint[256];
        for (uint i = 0; i < table.Length; i++)
        {
            table[i] = i;
            for (int bit = 0; bit < 8; bit++)
                table[i] = (table[i] >> 1) ^ ((table[i] & 1) * ReversedPolynomial);
        }

        return table;
    }
}
