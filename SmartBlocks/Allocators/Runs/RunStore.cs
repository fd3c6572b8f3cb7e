namespace SmartBlocks.Runs;

/// <summary>Turns chunks of the parent's into runs and back, and knows every chunk that is held.</summary>
internal sealed unsafe class RunStore
{
    private readonly Allocator _owner;
    private readonly CellTraits _traits;
    private Gate _gate;
    private Run* _newest;

    // The first source of chunks that takes back all of them at once, if it ever takes any.
    private Allocator? _undividedSource;

    /// <param name="owner">The allocator that the runs are for.</param>
    /// <param name="holder">Hears of a lost chunk by its first run, and must then call <see cref="Drop"/>.</param>
    /// <param name="parent">Where the chunks come from.</param>
    /// <param name="concurrent">Whether several threads will call.</param>
    public RunStore(Allocator owner, IHolder<Run> holder, IAllocator? parent, bool concurrent)
    {
        _owner = owner;
        IsConcurrent = concurrent;
        Parent = new Parent<Run>(owner, holder, parent, concurrent);

        // Proving that nothing is free takes a sweep of every run, which is too slow where refusals are common.
        HearsAll = (Parent.MemoryTraits & MemoryTraits.Bounded) != 0;
        Tag = HearsAll ? owner.BaseRoute.Tag : owner.BaseRoute.Tag | Tags.Quick;
        TakesWholePages =
            (Parent.MemoryTraits & (MemoryTraits.WholePages | MemoryTraits.SmallBudget)) == MemoryTraits.WholePages;
        ChunkSizes = TakesWholePages ? ChunkSizes.Paged : ChunkSizes.Packed;
        _traits = (owner.IsShared ? CellTraits.Permanent : default) | (HearsAll ? default : CellTraits.Quick);
    }

    public Parent<Run> Parent { get; }

    public bool IsConcurrent { get; }

    /// <summary>Whether it asks for whole pages, as the parent would use them up anyway, uncounted.</summary>
    public bool TakesWholePages { get; }

    public ChunkSizes ChunkSizes { get; }

    /// <summary>Whether no block is quick.</summary>
    public bool HearsAll { get; }

    /// <summary>The tag of the blocks that a cursor issues.</summary>
    public uint Tag { get; }

    /// <summary>Whether the parent refused the last request, so that no free slot may be passed over.</summary>
    public bool WasRefused { get; private set; }

    public Search Search => WasRefused ? Search.AfterRefusal : Search.Usual;

    /// <summary>What to ask the parent for.</summary>
    public Layout RoundUp(Layout layout) => TakesWholePages ? layout.WithSize(Pages.RoundUp(layout.Size)) : layout;

    /// <summary>Takes a chunk for so many slots, halved until the parent can. Returns its first run, or null.</summary>
    public Run* TryTakeChunk(Layout slot, int count)
    {
        RawBlock chunk = default;
        while (count > 0 && !Parent.TryTake(RoundUp(slot.WithSize(slot.Size * count)), zeroed: false, out chunk))
            count /= 2;
        if (WasRefused = count == 0)
            return null;

        CellTraits traits = _traits | (IsFromUndividedSource(chunk) ? CellTraits.ReleasedTogether : default);
        Run* first = null;
        Run** link = &first;
        for (int done = 0; done < count; done += (*link)->SlotCount, link = &(*link)->Sibling)
        {
            if ((*link = (Run*)CellArrayPool.Rent(_owner.BaseRoute.Slot.Index, traits)) == null)
                break;
            (*link)->Slots = chunk.Pointer + (done * slot.Size);
            (*link)->Format(Math.Min(count - done, Run.MaxSlots));
        }

        if (WasRefused = first == null)
        {
            Parent.Give(chunk);
            return null;
        }

        Parent.Hold(first->Chunk = chunk, first);
        using Gate.Pass pass = _gate.HoldIf(IsConcurrent);
        if ((first->Older = _newest) != null)
            _newest->Newer = first;
        _newest = first;
        return first;
    }

    /// <summary>Gives the chunk of an empty, loose run back.</summary>
    public void GiveChunk(Run* run)
    {
        Debug.Assert(run->State == RunState.Loose && run->IsEmpty, "Nothing leads to a run that is given back.");
        RawBlock chunk = run->Chunk;
        Drop(run);
        Parent.Give(chunk);
    }

    /// <summary>Forgets a chunk, makes its blocks stale, and gives up its cells.</summary>
    public void Drop(Run* first)
    {
        using (_gate.HoldIf(IsConcurrent))
        {
            if (first->Older != null)
                first->Older->Newer = first->Newer;
            if (first->Newer != null)
                first->Newer->Older = first->Older;
            else
                _newest = first->Older;
        }

        for (Run* run = first, next; run != null; run = next)
        {
            next = run->Sibling;
            CellArray.Revoke(run->Cells, run->SlotCount);
            CellArrayPool.Return(&run->Array);
        }
    }

    /// <summary>Drops every chunk. Returns them, for <see cref="Parent{T}.Close"/>.</summary>
    public RawBlock[] Clear()
    {
        Parent.Unregister();
        List<RawBlock> chunks = [];
        for (; _newest != null; Drop(_newest))
            chunks.Add(_newest->Chunk);
        return [.. chunks];
    }

    private bool IsFromUndividedSource(in RawBlock chunk)
    {
        Allocator source = Handles.RouteOf(chunk, out _).Source;
        bool isUndivided = source is VirtualAllocator || CellArray.Of(chunk.Cell)->Has(CellTraits.Permanent);
        if (isUndivided && _undividedSource is null)
            Interlocked.CompareExchange(ref _undividedSource, source, null);
        return source == _undividedSource;
    }
}
