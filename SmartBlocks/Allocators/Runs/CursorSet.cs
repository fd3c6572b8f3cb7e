using System.Runtime.InteropServices;

namespace SmartBlocks.Runs;

/// <summary>One thread's cursors in a slab or heap, one for each size class. They follow this struct.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal unsafe struct CursorSet
{
    /// <summary>The index of the shard that has the claimed runs.</summary>
    public int Shard;

    /// <summary>The thread's number from <see cref="ThreadSlots"/>, or 0 in a slab.</summary>
    public int Thread;

    /// <summary>The slow allocations that are left until the thread's next round of housekeeping.</summary>
    public int UntilHousekeeping;

    /// <summary>The shard that it asks first for a run with room.</summary>
    public int NextLender;

    /// <summary>The run of the latest large block. It is only compared.</summary>
    public Run* LastWhole;

    /// <summary>What it has of the <see cref="CursorQuota"/>: the bytes, and a bit for each size class.</summary>
    public long ReservedBytes;
    public fixed ulong ReservedClasses[2];

    /// <summary>How often it has asked the quota for a class.</summary>
    public uint Unreserved;

    /// <summary>Its cursors are all empty. It serves a thread without a cursor set, and a disposed allocator.</summary>
    public static CursorSet* None { get; } = (CursorSet*)Bookkeeping.AllocateForGood(Size);

    public static int Size => sizeof(CursorSet) + (SizeClasses.Count * sizeof(Cursor));

    public Cursor* Items => (Cursor*)((CursorSet*)Unsafe.AsPointer(ref this) + 1);

    /// <summary>Serves a request from the cursor of its class, if that is a small one and has a slot left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPop(CursorSet* cursors, uint tag, Layout layout, ref RawBlock block)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key >= SizeClasses.MaxSmallSize)
            return false;
        Cursor* cursor = (Cursor*)(cursors + 1) + SizeClasses.OfSmallKey(key);
        ulong mask = cursor->Mask;
        if (mask == 0)
            return false;
        cursor->Pop(mask, layout, tag, out block);
        return true;
    }
}

/// <summary>The cursor sets of a slab or heap, by the number of their thread.</summary>
internal unsafe struct CursorSets()
{
    private readonly CursorSet* _none = CursorSet.None;
    private readonly List<int> _taken = [];
    private nint[] _table = [];
    private int _scanIndex;
    private Gate _gate;

    /// <summary>A hint.</summary>
    public readonly int Count => _taken.Count;

    /// <summary>A thread's cursor set, or <see cref="CursorSet.None"/>.</summary>
    public readonly CursorSet* this[int thread]
    {
        // Plain loads: the element's address depends on the array's, and that orders the two on Arm64 too.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _table is var table && (uint)thread < (uint)table.Length ? (CursorSet*)table[(uint)thread] : _none;
    }

    /// <summary>Gives a cursor set to a thread that has none, or returns null.</summary>
    public CursorSet* Add(int thread, int shard)
    {
        using Gate.Pass pass = _gate.Hold();
        nint[] table = _table;
        if (thread >= table.Length)
        {
            Array.Resize(ref table, (2 * thread) + 1);
            table.AsSpan(_table.Length).Fill((nint)_none);

            // A release store: other threads read their entries from the new array without the gate.
            Volatile.Write(ref _table, table);
        }

        if (_taken.Count == _taken.Capacity)
            _taken.Capacity = (2 * _taken.Count) + 1;
        CursorSet* cursors = (CursorSet*)Bookkeeping.TryAllocate(CursorSet.Size);
        if (cursors == null)
            return null;
        _taken.Add(thread);
        *cursors = new CursorSet
        {
            Shard = shard,
            Thread = thread,
            UntilHousekeeping = SlabEngine.HousekeepingInterval,
        };
        for (int sizeClass = 0; sizeClass < SizeClasses.Count; sizeClass++)
            cursors->Items[sizeClass].SlotSize = SizeClasses.SizeOf(sizeClass);
        return (CursorSet*)(table[thread] = (nint)cursors);
    }

    /// <summary>Looks at the next cursor set, and takes it out if its thread has ended. The caller frees it.</summary>
    public CursorSet* TakeIfAbandoned(bool allHaveEnded)
    {
        using Gate.Pass pass = _gate.Hold();
        if (_taken.Count == 0)
            return null;
        int thread = _taken[_scanIndex = (_scanIndex > 0 ? Math.Min(_scanIndex, _taken.Count) : _taken.Count) - 1];
        if (!allHaveEnded && (thread == 0 || !ThreadSlots.TryBorrow(thread)))
            return null;
        CursorSet* cursors = this[thread];
        _table[thread] = (nint)_none;
        _taken[_scanIndex] = _taken[^1];
        _taken.RemoveAt(_taken.Count - 1);
        if (!allHaveEnded)
            ThreadSlots.Return(thread);
        return cursors;
    }
}
