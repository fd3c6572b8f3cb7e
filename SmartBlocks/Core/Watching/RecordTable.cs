using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>
/// Cells with a record each, for allocators that keep something per block. A cell leads to its record.
/// </summary>
internal sealed unsafe class RecordTable<T>(Allocator owner, bool concurrent, CellTraits traits = CellTraits.None)
    : CellTable(owner, sizeof(T), concurrent, traits)
    where T : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* RecordOf(uint* cell) => (T*)((ArrayHeader*)CellArray.Of(cell))->Records + CellArray.IndexOf(cell);
}

/// <summary>Hands out single cells. It gives up each array that falls empty, but for one.</summary>
internal unsafe class CellTable(Allocator? owner, int recordSize, bool concurrent, CellTraits traits)
{
    private Gate _gate;

    // The arrays with a cell to give come first.
    private CellArrayRing<ArrayHeader> _arrays;
    private ArrayHeader* _lastEmptied;

    /// <summary>How many cells are out.</summary>
    public long Count { get; private set; }

    /// <summary>A free cell whose record is unspecified, or null when out of memory.</summary>
    public uint* Take()
    {
        uint ownerIndex = owner?.BaseRoute.Slot.Index ?? 0;
        using Gate.Pass pass = _gate.HoldIf(concurrent);
        if ((_arrays.First == null || _arrays.First->Available == 0) && !TryGrow(ownerIndex))
            return null;
        ArrayHeader* array = _arrays.First;
        ulong* word = array->AvailableBits;
        while (*word == 0)
            word++;
        uint* cell = array->Array.Cells + (64 * (word - array->AvailableBits)) + BitOperations.TrailingZeroCount(*word);
        *word &= *word - 1;
        array->Out++;
        Count++;
        if (--array->Available == 0)
            _arrays.First = CellArrayRing<ArrayHeader>.After(array);
        return cell;
    }

    /// <summary>Takes back a free cell. Its record may be gone afterwards.</summary>
    public void Recycle(uint* cell)
    {
        Debug.Assert((*cell & Stamps.FreeBit) != 0, "A cell with a live block was recycled.");
        ArrayHeader* array = (ArrayHeader*)CellArray.Of(cell);
        int index = CellArray.IndexOf(cell);
        using Gate.Pass pass = _gate.HoldIf(concurrent);
        Count--;
        if (*cell == Stamps.Retired)
        {
            array->RetiredBits[index >> 6] |= 1UL << index;
        }
        else
        {
            array->AvailableBits[index >> 6] |= 1UL << index;
            if (array->Available++ == 0)
            {
                _arrays.Remove(array);
                _arrays.AddFirst(array);
            }
        }

        if (--array->Out == 0 && array != _lastEmptied)
        {
            if (_lastEmptied != null && _lastEmptied->Out == 0)
                Drop(_lastEmptied);
            _lastEmptied = array;
        }
    }

    /// <summary>The addresses of the cells that are out.</summary>
    public List<nint> Snapshot()
    {
        List<nint> cells = [];
        ArrayHeader* array = _arrays.First;
        for (int left = _arrays.Count; left > 0; left--, array = CellArrayRing<ArrayHeader>.After(array))
        {
            for (int i = 0; i < CellArray.CellCount; i++)
            {
                if (((array->AvailableBits[i >> 6] | array->RetiredBits[i >> 6]) & (1UL << i)) == 0)
                    cells.Add((nint)(array->Array.Cells + i));
            }
        }

        return cells;
    }

    /// <summary>Releases every cell in bulk, and gives up the table's memory.</summary>
    public void Clear()
    {
        Count = 0;
        _lastEmptied = null;
        while (_arrays.First != null)
        {
            CellArray.Revoke(_arrays.First->Array.Cells, CellArray.CellCount);
            Drop(_arrays.First);
        }
    }

    private bool TryGrow(uint ownerIndex)
    {
        Debug.Assert(sizeof(ArrayHeader) <= CellArray.HeaderSize, "The header must end before the cells.");
        ArrayHeader* array = (ArrayHeader*)CellArrayPool.Rent(ownerIndex, traits);
        if (array == null)
            return false;
        if (recordSize != 0 && (array->Records = Bookkeeping.TryAllocate(recordSize * CellArray.CellCount)) == null)
        {
            CellArrayPool.Return(&array->Array);
            return false;
        }

        array->Available = CellArray.CellCount;
        for (int word = 0, left = CellArray.CellCount; left > 0; word++, left -= 64)
            array->AvailableBits[word] = ulong.MaxValue >> Math.Max(64 - left, 0);
        _arrays.AddFirst(array);
        return true;
    }

    private void Drop(ArrayHeader* array)
    {
        _arrays.Remove(array);
        if (array->Records != null)
            Bookkeeping.Free(array->Records, recordSize * CellArray.CellCount);
        CellArrayPool.Return(&array->Array);
    }

    private protected struct ArrayHeader
    {
        public CellArray Array;
        public byte* Records;
        public int Available;
        public int Out;
        public fixed ulong AvailableBits[4];
        public fixed ulong RetiredBits[4];
    }
}
