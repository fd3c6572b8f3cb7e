namespace SmartBlocks.Slabs;

/// <summary>
/// A shard's empty pages, by size. They stay with their thread, whose processor still has them cached, until another
/// thread would otherwise go to the parent. The shard's gate guards them.
/// </summary>
internal unsafe struct EmptyPages
{
    // Each list is two pointers.
    private fixed long _lists[2 * SizeClasses.Count];

    // The part of the heap's bound that this shard has claimed, so that most calls touch nothing shared.
    private long _allowance;

    public long Size { get; private set; }

    /// <summary>The first page whose size is that of the class, or null.</summary>
    public CellPage* First(int sizeClass) => ListOf(sizeClass)->First;

    /// <summary>Keeps a page, unless it is worn or odd-sized, or the heap's bound is reached.</summary>
    public bool TryAdd(CellPage* page, Footprint footprint)
    {
        long size = page->Memory.Size;
        int sizeClass = SizeClasses.Of(size);
        if (page->Has(PageTraits.Worn) || SizeClasses.SizeOf(sizeClass) != size)
            return false;
        if (Size + size > _allowance && Size + size > (_allowance += footprint.Claim(Size + size - _allowance)))
            return false;
        page->SizeClass = SizeClasses.None;
        ListOf(sizeClass)->Add(page);
        Size += size;
        return true;
    }

    /// <param name="page">One of these pages.</param>
    /// <param name="footprint">Gets back the allowance that is not needed.</param>
    /// <param name="leaving">Whether the page leaves the shard, which then keeps no allowance to spare.</param>
    public void Remove(CellPage* page, Footprint footprint, bool leaving)
    {
        ListOf(SizeClasses.Of(page->Memory.Size))->Remove(page);
        Size -= page->Memory.Size;
        if (leaving || _allowance - Size > 2 * footprint.ClaimUnit)
        {
            long kept = leaving ? Size : Size + footprint.ClaimUnit;
            footprint.Unclaim(_allowance - kept);
            _allowance = kept;
        }
    }

    private PageList* ListOf(int sizeClass) => (PageList*)Unsafe.AsPointer(ref _lists[0]) + sizeClass;
}
