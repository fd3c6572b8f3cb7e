namespace SmartBlocks.Containers.Storage;

/// <summary>Enumerates a sequence or a ring through the interface, as LINQ does.</summary>
/// <remarks>
/// The JIT keeps such an enumerator in registers only if GetEnumerator itself calls the constructor, and if that and
/// the loop are short. So the checks of a <see cref="Guard"/> are spelled out, and a <see cref="Walk"/> is made first,
/// in a call that spends none of the small budget that LINQ's methods have for inlining.
/// </remarks>
internal sealed unsafe class Walker<T> : IEnumerator<T> where T : unmanaged
{
    private readonly Walk _walk;
    private T* _current;
    private long _taken;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Walker(Walk walk) => _walk = walk;

    public T Current
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (*_walk.Cell != _walk.Stamp || _walk.Header->Version != _walk.Version
                || _walk.Header->Count != _walk.Count || _current == null)
            {
                throw Refusal(_walk);
            }

            return *_current;
        }
    }

    object IEnumerator.Current => Current;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (*_walk.Cell != _walk.Stamp || _walk.Header->Version != _walk.Version || _walk.Header->Count != _walk.Count)
            throw Refusal(_walk);
        long taken = _taken;
        if (taken >= _walk.Count)
        {
            _current = null;
            return false;
        }

        _taken = taken + 1;
        _current = (taken < _walk.BeforeWrap ? _walk.First : _walk.Wrapped) + (taken * _walk.Step);
        return true;
    }

    public void Reset()
    {
        Check(_walk);
        _taken = 0;
        _current = null;
    }

    public void Dispose()
    {
    }

    private static void Check(Walk walk)
    {
        Header* header = walk.Handle.Open();
        if (header->Version != walk.Version || header->Count != walk.Count)
            Fail.Modified();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static InvalidOperationException Refusal(Walk walk)
    {
        Check(walk);
        return Fail.NotAtAnElement();
    }

    /// <summary>The state of a container when its enumeration began, and where its elements lie.</summary>
    public readonly struct Walk
    {
        public readonly Handle Handle;
        public readonly uint* Cell;
        public readonly uint Stamp;
        public readonly int Version;
        public readonly Header* Header;
        public readonly long Count;

        // Element i lies i steps from First, or from Wrapped once i has reached BeforeWrap.
        public readonly T* First, Wrapped;
        public readonly long BeforeWrap, Step;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Walk(in Handle handle, long first, long step, long beforeWrap)
        {
            Block<byte> block = handle.HeaderBlock;
            Handle = handle;
            Cell = block.Raw.Cell;
            Stamp = block.Raw.Stamp;
            Header = handle.Open(out byte* buffer);
            Version = Header->Version;
            Count = Header->Count;
            First = (T*)buffer + first;
            Wrapped = (T*)buffer - beforeWrap;
            BeforeWrap = beforeWrap;
            Step = step;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        public static Walk Forwards(in Handle handle) => new(handle, 0, 1, handle.Open()->Count);

        [MethodImpl(MethodImplOptions.NoInlining)]
        public static Walk Backwards(in Handle handle) =>
            new(handle, handle.Open()->Count - 1, -1, handle.Open()->Count);

        [MethodImpl(MethodImplOptions.NoInlining)]
        public static Walk Ring(in Handle handle) =>
            new(handle, ((RingHeader*)handle.Open())->Front, 1, ((RingHeader*)handle.Open())->BeforeWrap);
    }
}
