namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Calls user code for a container, and throws afterwards if that changed the container or killed it.
/// </summary>
/// <remarks>
/// Every comparer, predicate and factory is called through one, so a pointer into the container is still good when the
/// call returns. Where a type's own order or equality runs no user code, the check is left out, and the JIT drops the
/// guard. An enumerator, whose user code is the body of the loop, calls <see cref="Check()"/> at each step.
/// </remarks>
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

    /// <summary>Compares in the type's own order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare<T>(T left, T right) where T : unmanaged =>
        After(Comparer<T>.Default.Compare(left, right), !RuntimeOrder<T>.Applies);

    /// <summary>Compares with a comparer, or in the type's own order for null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare<T>(IComparer<T>? comparer, T left, T right) where T : unmanaged =>
        comparer is null ? Compare(left, right) : After(comparer.Compare(left, right));

    /// <summary>Compares by the type's own equality.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreEqual<T>(T left, T right) where T : unmanaged =>
        After(Equality<T>.AreEqual(left, right), Equality<T>.RunsUserCode && !RuntimeOrder<T>.Applies);

    /// <summary>Compares with a comparer, or by the type's own equality for null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreEqual<T>(IEqualityComparer<T>? comparer, T left, T right) where T : unmanaged =>
        comparer is null ? AreEqual(left, right) : After(comparer.Equals(left, right));

    /// <summary>Passes on the result of any other call to user code, which is written as its argument.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TResult After<TResult>(TResult result, bool ranUserCode = true)
    {
        if (ranUserCode)
            Check();
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Check() => Check(out _);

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
