using System.Runtime.InteropServices;

namespace SmartBlocks;

/// <summary>Cells handed out in order, so that all above a position can be released with a few vector writes.</summary>
internal unsafe struct CellStack
{
    /// <summary>The next cell, if it is below <see cref="End"/> and has not retired.</summary>
    public uint* Next;

    public uint* End;

    private CellArray* _array;

    /// <summary>A number that grows with every cell taken; 0 at the bottom.</summary>
    public readonly long Position => _array == null ? 0 : StartOf(_array) + (Next - _array->Cells);

    public readonly bool IsTop(uint* cell) => cell + 1 == Next;

    public readonly bool IsInTopArray(uint* cell) => CellArray.Of(cell) == _array;

    public static long PositionOf(uint* cell) => StartOf(CellArray.Of(cell)) + CellArray.IndexOf(cell);

    /// <summary>Releases the cells from one in the top array up, in bulk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void TruncateInTopArray(uint* first)
    {
        int count = (int)(((nint)Next - (nint)first) >> 2);
        Next = first;
        CellArray.Revoke(first, count);
    }

    /// <summary>Makes <see cref="Next"/> a usable cell. False when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPrepare(Allocator owner) => (Next != End && *Next != Stamps.Retired) || TryEnterNextArray(owner);

    /// <summary>Releases the cells from <paramref name="position"/> up, in bulk.</summary>
    public void Truncate(long position)
    {
        Debug.Assert(position <= Position, "A rewind only goes down.");
        while (_array != null)
        {
            long start = StartOf(_array);
            uint* first = _array->Cells + Math.Max(position - start, 0);
            int count = (int)(Next - first);
            if (position >= start)
                Next = first;
            else
                Enter(_array->Previous, CellArray.CellCount);
            CellArray.Revoke(first, count);
            if (position >= start)
                return;
        }
    }

    /// <summary>Gives up the arrays above the top, and the last one too if no cell is out.</summary>
    public void Trim()
    {
        if (_array == null)
            return;
        CellArray* spare = _array->Next;
        _array->Next = null;
        if (Position == 0)
        {
            CellArrayPool.Return(_array);
            this = default;
        }

        while (spare != null)
        {
            CellArray* array = spare;
            spare = array->Next;
            CellArrayPool.Return(array);
        }
    }

    private static ref long StartOf(CellArray* array) => ref ((ArrayHeader*)array)->Start;

    // A retired cell ends its array early; as the first cell, it has the array replaced.
    private bool TryEnterNextArray(Allocator owner)
    {
        CellArray* previous = _array != null && Next == _array->Cells ? _array->Previous : _array;
        CellArray* array = previous == _array && _array != null ? _array->Next : _array;
        if (array == null || array->Cells[0] == Stamps.Retired)
        {
            CellArray* worn = array;
            array = CellArrayPool.Rent(owner.BaseRoute.Slot.Index, CellTraits.None);
            if (array == null)
                return false;
            array->Previous = previous;
            if (previous != null)
            {
                StartOf(array) = StartOf(previous) + CellArray.CellCount;
                previous->Next = array;
            }

            if (worn != null)
            {
                if ((array->Next = worn->Next) != null)
                    array->Next->Previous = array;
                CellArrayPool.Return(worn);
            }
        }

        Enter(array, 0);
        return true;
    }

    private void Enter(CellArray* array, int index)
    {
        _array = array;
        Next = array->Cells + index;
        End = array->Cells + CellArray.CellCount;
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct ArrayHeader
    {
        public CellArray Array;

        /// <summary>The position of the array's first cell.</summary>
        public long Start;
    }
}
