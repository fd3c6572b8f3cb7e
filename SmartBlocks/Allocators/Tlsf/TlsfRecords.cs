using System.Runtime.InteropServices;

namespace SmartBlocks;

/// <summary>
/// Where the records of free runs come from. A free needs one and must not fail, so while bookkeeping is refused they
/// are pinned on the collector's heap.
/// </summary>
internal sealed unsafe class TlsfRecords(Allocator owner)
{
    private const int PinnedAtOnce = 64;

    private readonly RecordTable<TlsfRun> _table = new(owner, concurrent: false);
    private List<GCHandle>? _pins;

    // Linked by Next: the pinned records that are not in use.
    private TlsfRun* _pinned;

    // The record that was returned last, since one is nearly always taken next.
    private TlsfRun* _spare;

    /// <summary>Null only if neither heap has memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TlsfRun* Take()
    {
        TlsfRun* run = _spare;
        _spare = null;
        return run != null ? run : TakeNew();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Return(TlsfRun* run)
    {
        if (_spare != null)
            Recycle(_spare);
        _spare = run;
    }

    public void Clear()
    {
        _spare = _pinned = null;
        _table.Clear();
        _pins?.ForEach(static pin => pin.Free());
        _pins = null;
    }

    private void Recycle(TlsfRun* run)
    {
        if (run->Cell != null)
        {
            _table.Recycle(run->Cell);
            return;
        }

        run->Next = _pinned;
        _pinned = run;
    }

    private TlsfRun* TakeNew()
    {
        TlsfRun* run;
        uint* cell = _pinned == null ? _table.Take() : null;
        if (cell != null)
            (run = RecordTable<TlsfRun>.RecordOf(cell))->Cell = cell;
        else if ((run = _pinned != null ? _pinned : Pin()) != null)
            _pinned = run->Next;
        return run;
    }

    private TlsfRun* Pin()
    {
        try
        {
            (_pins ??= []).Add(GCHandle.Alloc(new byte[PinnedAtOnce * sizeof(TlsfRun)], GCHandleType.Pinned));
        }
        catch (OutOfMemoryException)
        {
            return null;
        }

        for (int i = 0; i < PinnedAtOnce; i++)
            Recycle((TlsfRun*)_pins[^1].AddrOfPinnedObject() + i);
        return _pinned;
    }
}
