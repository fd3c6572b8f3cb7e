namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// A walk over a <see cref="SharedTable"/> in the order of subtables. It copies the keys of one subtable at a time, and
/// looks each up again when its turn comes. Its place is a hash, which means the same however the table grows or
/// shrinks, and it holds nothing of the table's between steps.
/// </summary>
internal sealed unsafe class Walk(SharedTable table, int keySize)
{
    private byte[] _keys = [];
    private int _at, _end;
    private ulong _nextHash;
    private bool _isLast;

    /// <summary>Advances when the walk is given up for reuse, so that old enumerators cannot steer it.</summary>
    public int Version;

    private int RecordSize => sizeof(ulong) + keySize;

    public void Restart() => (_at, _end, _nextHash, _isLast) = (0, 0, 0, false);

    /// <summary>Moves to the next key, and gives its hash. The key may have been removed since.</summary>
    public bool MoveNext(out ulong hash)
    {
        table.Open();
        for (_at += RecordSize; _at >= _end; _at = 0)
        {
            hash = _nextHash;
            if (_isLast)
            {
                _at = _end;
                return false;
            }

            long size;
            for (byte[] keys = _keys; (size = table.Snapshot(ref hash, keySize, keys)) > keys.Length;)
                _keys = keys = new byte[2 * size];
            (_end, _nextHash, _isLast) = ((int)size, hash, hash == 0);
        }

        hash = BitConverter.ToUInt64(_keys, _at);
        return true;
    }

    /// <summary>The present key, where keys need no box.</summary>
    public TKey Key<TKey>() where TKey : unmanaged => MemoryMarshal.Read<TKey>(_keys.AsSpan(_at + sizeof(ulong)));

    /// <summary>Whether an entry has the very bytes of the present key. It cannot throw.</summary>
    public bool IsAt(byte* entry)
    {
        (byte[] keys, int start) = (_keys, _at + sizeof(ulong));
        return (ulong)(uint)start + (uint)keySize <= (ulong)keys.Length
            && new ReadOnlySpan<byte>(entry, keySize).SequenceEqual(new ReadOnlySpan<byte>(keys, start, keySize));
    }
}
