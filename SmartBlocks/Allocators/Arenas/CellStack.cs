using System.Runtime.InteropServices;

namespace SmartBlocks;

/// <summary>Cells handed out in order, so that all above a position can be released with a few vector writes.</summary>
internal unsafe struct CellStack
{
    /// <summary>The next cell, if it is below <see cref="End"/> and has not retired.</summary>
    public uint* Next;

    public uint* End;

    private CellPage* _page;

    /// <summary>A number that grows with every cell taken; 0 at the bottom.</summary>
    public readonly long Position => _page == null ? 0 : StartOf(_page) + (Next - _page->Cells);

    public readonly bool IsTop(uint* cell) => cell + 1 == Next;

    public readonly bool IsOnTopPage(uint* cell) => CellPage.Of(cell) == _page;

    public static long PositionOf(uint* cell) => StartOf(CellPage.Of(cell)) + CellPage.IndexOf(cell);

    /// <summary>Releases the cells from one on the top page up, in bulk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void TruncateOnTopPage(uint* first)
    {
        int count = (int)(((nint)Next - (nint)first) >> 2);
        Next = first;
        CellPage.Revoke(first, count);
    }

    /// <summary>Makes <see cref="Next"/> a usable cell. False when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPrepare(Allocator owner) => (Next != End && *Next != Stamps.Retired) || TryTurnPage(owner);

    /// <summary>Releases the cells from <paramref name="position"/> up, in bulk.</summary>
    public void Truncate(long position)
    {
        Debug.Assert(position <= Position, "A rewind only goes down.");
        while (_page != null)
        {
            long start = StartOf(_page);
            uint* first = _page->Cells + Math.Max(position - start, 0);
            int count = (int)(Next - first);
            if (position >= start)
                Next = first;
            else
                Enter(_page->Previous, CellPage.CellCount);
            CellPage.Revoke(first, count);
            if (position >= start)
                return;
        }
    }

    /// <summary>Gives up the pages above the top, and the last one too if no cell is out.</summary>
    public void Trim()
    {
        if (_page == null)
            return;
        CellPage* spare = _page->Next;
        _page->Next = null;
        if (Position == 0)
        {
            CellPagePool.Return(_page);
            this = default;
        }

        while (spare != null)
        {
            CellPage* page = spare;
            spare = page->Next;
            CellPagePool.Return(page);
        }
    }

    private static ref long StartOf(CellPage* page) => ref ((StackPage*)page)->Start;

    // A retired cell ends its page early; as the first cell, it has the page replaced.
    private bool TryTurnPage(Allocator owner)
    {
        CellPage* previous = _page != null && Next == _page->Cells ? _page->Previous : _page;
        CellPage* page = previous == _page && _page != null ? _page->Next : _page;
        if (page == null || page->Cells[0] == Stamps.Retired)
        {
            CellPage* worn = page;
            page = CellPagePool.Rent(owner.Home.Slot.Index, PageTraits.None);
            if (page == null)
                return false;
            page->Previous = previous;
            if (previous != null)
            {
                StartOf(page) = StartOf(previous) + CellPage.CellCount;
                previous->Next = page;
            }

            if (worn != null)
            {
                if ((page->Next = worn->Next) != null)
                    page->Next->Previous = page;
                CellPagePool.Return(worn);
            }
        }

        Enter(page, 0);
        return true;
    }

    private void Enter(CellPage* page, int index)
    {
        _page = page;
        Next = page->Cells + index;
        End = page->Cells + CellPage.CellCount;
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct StackPage
    {
        public CellPage Page;

        /// <summary>The position of the page's first cell.</summary>
        public long Start;
    }
}
