namespace SmartBlocks.Containers.Hashing;

/// <summary>The state of an enumeration of a table. Removing and overwriting meanwhile are allowed.</summary>
/// <remarks>It writes nothing to the table, and keeps no pointer into its buffer.</remarks>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal unsafe struct TableCursor(Handle handle)
{
    private readonly Guard _guard = new(handle);
    private readonly long _end = Table.Open(handle)->End;
    private long _number = -1;

    public readonly long Number => _number;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly byte* Entry<TKey, TValue>() where TKey : unmanaged where TValue : unmanaged
    {
        var table = (TableHeader*)_guard.CheckVersion(out _);
        if ((ulong)_number >= (ulong)_end)
            Fail.NoCurrent();
        return Table<TKey, TValue>.EntryAt(table, _number);
    }

    /// <summary>Passes on the result of user code that ends the walk, after the check that a step would make.</summary>
    public readonly bool After(bool result)
    {
        _guard.CheckVersion(out _);
        return result;
    }

    // No call lies between the checks and a result of true, so the compiler drops the same checks from the entry's use.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        while (true)
        {
            var table = (TableHeader*)_guard.CheckVersion(out _);
            if ((ulong)++_number >= (ulong)_end)
                return false;
            if (table->Count == _end || table->Live.Contains(_number))
                return true;
            _number = EndOfGap(table, _number, _end);
        }
    }

    public void Reset()
    {
        _guard.CheckVersion(out _);
        _number = -1;
    }

    /// <summary>The last of the vacant entries that begin at <paramref name="number"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long EndOfGap(TableHeader* table, long number, long end) =>
        (table->Live.Next(number) is >= 0 and long next ? next : end) - 1;
}
