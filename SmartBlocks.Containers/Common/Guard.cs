namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Notices that a container changed or died while user code ran: a loop body, a comparer, a predicate.
/// </summary>
internal readonly unsafe struct Guard
{
    private readonly Handle _handle;
    private readonly long _count;
    private readonly int _version;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Guard(Handle handle)
    {
        Header* header = handle.Open();
        _handle = handle;
        _count = header->Count;
        _version = header->Version;
    }

    public long Count => _count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Check(out byte* buffer)
    {
        Header* header = CheckVersion(out buffer);
        if (header->Count != _count)
            Fail.Modified();
        return header;
    }

    /// <summary>Lets removals from a table through, which move nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* CheckVersion(out byte* buffer)
    {
        Header* header = _handle.Open(out buffer);
        if (header->Version != _version)
            Fail.Modified();
        return header;
    }
}
