namespace SmartBlocks.Containers.Storage;

/// <summary>Abandons a container at the end of a <c>using</c>, unless it is handed on.</summary>
/// <param name="handle">The container, which may die meanwhile.</param>
/// <param name="empty">As for <see cref="Handle.Dispose"/>. Null leaves the elements to whoever else has them.</param>
internal unsafe struct Unfinished(Handle handle, delegate*<Header*, void> empty = null) : IDisposable
{
    // Mono's JIT overflows its stack on a field that is a function pointer.
    private readonly void* _empty = empty;
    private bool _isHandedOn;

    public Handle HandOn()
    {
        _isHandedOn = true;
        return handle;
    }

    public readonly void Dispose()
    {
        if (!_isHandedOn)
            Handle.Abandon(handle, (delegate*<Header*, void>)_empty);
    }
}
