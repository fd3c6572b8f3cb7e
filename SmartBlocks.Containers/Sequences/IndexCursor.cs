namespace SmartBlocks.Containers.Storage;

/// <summary>The state of an enumerator that counts through a container's elements.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal unsafe struct IndexCursor(Handle handle)
{
    private readonly Guard _guard = new(handle);
    private long _index = -1;

    /// <summary>How many elements come before the current one.</summary>
    public readonly long Index
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _index;
    }

    /// <summary>How many elements come after the current one.</summary>
    public readonly long IndexFromEnd
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _guard.Count - 1 - _index;
    }

    /// <summary>
    /// The header, after checking that the container is unchanged and that there is a current element.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Header* Open()
    {
        Header* header = _guard.Check();
        if ((ulong)_index >= (ulong)_guard.Count)
            Fail.NoCurrent();
        return header;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        _guard.Check();
        return (ulong)++_index < (ulong)_guard.Count;
    }

    public void Reset()
    {
        _guard.Check();
        _index = -1;
    }
}
