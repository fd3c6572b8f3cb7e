namespace SmartBlocks.Containers.Hashing;

/// <summary>The state of an enumeration of a table. Removing and overwriting meanwhile are allowed.</summary>
internal unsafe struct TableCursor<TKey, TValue>(Handle handle) where TKey : unmanaged where TValue : unmanaged
{
    private readonly Guard _guard = new(handle);
    private long _position;
    private byte* _entry;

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
        _entry = Table<TKey, TValue>.Next(ref *_guard.CheckVersion(out _), ref _position);
        return _entry != null;
    }

    public void Reset()
    {
        _guard.CheckVersion(out _);
        _position = 0;
        _entry = null;
    }
}
