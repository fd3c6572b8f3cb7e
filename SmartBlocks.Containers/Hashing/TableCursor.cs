using System.Numerics;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The state of an enumeration of a table. Removing and overwriting meanwhile are allowed.</summary>
internal unsafe struct TableCursor<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private readonly Guard _guard;
    private TableWalk<TKey, TValue> _walk;
    private byte* _entry;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TableCursor(Handle handle)
    {
        _guard = new(handle);
        _walk = new(handle.Open());
    }

    public readonly byte* Entry
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            _guard.CheckVersion(out _);
            if (_entry == null)
                Fail.NoCurrent();
            return _entry;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        while (_walk.HasMore || _walk.TryNextBatch(_guard.CheckVersion(out _)))
        {
            // After the call for a batch, so that the compiler can drop the same check from the entry's use.
            _guard.CheckVersion(out _);
            if (_walk.TryPop(out _entry))
                return true;
        }

        _entry = null;
        return false;
    }

    public void Reset()
    {
        _walk = new(_guard.CheckVersion(out _));
        _entry = null;
    }
}

/// <summary>Visits each entry of a table once. Its user checks that no key is added meanwhile.</summary>
/// <remarks>
/// It takes the tags of four groups at once, since the end of each batch is a branch that cannot be predicted. It goes
/// round from <see cref="Table{TKey, TValue}.StartOfWalk"/>. In a table that is tiny, or keeps its occupancy, it takes
/// one group at a time from the first on.
/// </remarks>
internal unsafe struct TableWalk<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    // The group to start from, or -1 for one group at a time; and how many groups lie behind.
    private readonly long _start;
    private long _done;

    // The batch: a bit for each of its tags that is still to come.
    private ulong _used;
    private byte* _tags;
    private byte* _entries;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TableWalk(Header* header) =>
        _start = header->Shape < Group.Batch - 1 ? -1 : Table<TKey, TValue>.StartOfWalk(header);

    public readonly bool HasMore => _used != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryNext(Header* header, out byte* entry)
    {
        while (HasMore || TryNextBatch(header))
        {
            if (TryPop(out entry))
                return true;
        }

        entry = null;
        return false;
    }

    /// <summary>Takes the batch's next entry. False if its key has been removed since the batch was read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPop(out byte* entry)
    {
        long tag = (uint)BitOperations.TrailingZeroCount(_used);
        _used &= _used - 1;
        entry = _entries + ((tag - (tag >> 4)) * Table<TKey, TValue>.EntrySize);
        return _tags[tag] != 0;
    }

    /// <summary>Moves to the next batch that has a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryNextBatch(Header* header)
    {
        do
        {
            if (!TryReadBatch(header))
                return false;
        }
        while (!HasMore);

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryReadBatch(Header* header)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape, index = _done;
        if (index > mask)
            return false;
        if (_start >= 0)
        {
            _done = index + Group.Batch;
            index = (index + _start) & mask;
            _used = Group.UsedInBatch(Group.At(buffer, index));
        }
        else
        {
            if (mask >= Group.Batch && (index = Table<TKey, TValue>.NextOccupied(header, index)) > mask)
                return false;
            _done = index + 1;
            _used = Group.Used(Group.At(buffer, index));
        }

        _tags = Group.At(buffer, index);
        _entries = Table<TKey, TValue>.EntryAt(Table<TKey, TValue>.EntriesOf(buffer, mask), index, 0);
        return true;
    }
}
