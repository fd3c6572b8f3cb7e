namespace SmartBlocks.Containers.Caching;

// A walk in the order of the hashes, which no move, split or merge changes. It meets an entry that stays exactly once.
internal sealed unsafe partial class Shard
{
    /// <summary>Writes every entry. The lock is held for one table's keys or for one entry at a time.</summary>
    public void Save(CacheFileWriter file, long now)
    {
        List<(uint Hash, int Length)> listed = [];
        byte[] keys = [];
        for (long from = 0; from <= uint.MaxValue;)
        {
            from = ListKeys((uint)from, listed, ref keys);
            int start = 0;
            foreach ((uint hash, int length) in listed)
            {
                SaveEntry(file, keys.AsSpan(start, length), hash, now);
                file.WriteFrameIfFull();
                start += length;
            }
        }
    }

    /// <summary>Copies the keys from a hash to the end of its table, and returns the hash after that.</summary>
    private long ListKeys(uint from, List<(uint Hash, int Length)> listed, ref byte[] keys)
    {
        long* positions = stackalloc long[RecordIndex.MaxTableEntries];
        listed.Clear();
        using (Lock())
        {
            if (!_index.IsOpen)
                return long.MaxValue;
            for (int i = _index.ListTable(from, positions) - 1, end = 0; i >= 0; i--)
            {
                var record = (Record*)_pool.AddressOf(positions[i]);
                if (record->Hash < from)
                    continue;
                if (end + record->KeyLength > keys.Length)
                    Array.Resize(ref keys, 2 * (end + record->KeyLength));
                _pool.Read(positions[i], record->HeaderSize, keys.AsSpan(end, record->KeyLength));
                listed.Add((record->Hash, record->KeyLength));
                end += record->KeyLength;
            }

            return _index.EndOfTable(from);
        }
    }

    private void SaveEntry(CacheFileWriter file, ReadOnlySpan<byte> key, uint hash, long now)
    {
        using (Lock())
        {
            Record* record = FindUnexpired(key, hash, now, out long position);
            if (record != null)
                _pool.Read(position, record->HeaderSize, file.Add(ref *record));
        }
    }
}
