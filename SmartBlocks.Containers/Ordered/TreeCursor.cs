namespace SmartBlocks.Containers.Ordered;

/// <summary>The state of a walk over a tree, from one entry to another. Overwriting meanwhile is allowed.</summary>
internal unsafe struct TreeCursor<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private readonly Guard _guard;
    private readonly Place _first, _last;
    private readonly int _step;
    private Node* _leaf, _next;
    private int _index, _stop;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TreeCursor(Handle handle)
        : this(handle, (TreeHeader.Of(handle)->First, TreeHeader.Of(handle)->Last), false)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TreeCursor(TreeRange<TKey, TValue> range)
        : this(range.Handle, TreeRange<TKey, TValue>.Ends(range), range.IsReversed)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TreeCursor(Handle handle, (Place Low, Place High) ends, bool isReversed)
    {
        _guard = new(handle);
        _first = isReversed ? ends.High : ends.Low;
        _last = isReversed ? ends.Low : ends.High;
        _stop = _step = isReversed ? -1 : 1;
        _next = _first.Leaf;
    }

    public readonly Place Place
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            _guard.CheckVersion(out _);
            if (_leaf == null)
                Fail.NoCurrent();
            return new(_leaf, _index);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        _guard.CheckVersion(out _);
        if (_index + _step != _stop)
        {
            _index += _step;
            return true;
        }

        Node* leaf = _leaf = _next;
        if (leaf == null)
            return false;
        _index = leaf == _first.Leaf ? _first.Index : _step > 0 ? 0 : leaf->Count - 1;
        _stop = leaf == _last.Leaf ? _last.Index + _step : _step > 0 ? leaf->Count : -1;
        _next = leaf == _last.Leaf ? null : _step > 0 ? leaf->Next : leaf->Previous;
        return true;
    }

    public void Reset()
    {
        _guard.CheckVersion(out _);
        _leaf = null;
        _next = _first.Leaf;
        _index = 0;
        _stop = _step;
    }
}
