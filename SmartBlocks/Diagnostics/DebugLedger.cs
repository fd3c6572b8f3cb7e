namespace SmartBlocks.Diagnostics;

/// <summary>
/// What a <see cref="DebugAllocator"/> knows: its live and quarantined blocks, the last ones freed, and the faults not
/// yet reported. It writes and checks the guards and the poison, and closes a block's guard pages.
/// </summary>
/// <remarks>
/// It has one lock and calls no allocator, so an inner allocator may call it back while holding a lock of its own.
/// </remarks>
internal sealed unsafe class DebugLedger(long quarantineBytes)
{
    public const int GuardSize = 16;

    private const byte Guard = 0xFD;
    private const byte Poison = 0xDD;
    private const int FreesRemembered = 4096;
    private const int FaultsKept = 100;
    private const int LeaksNamedPerSite = 5;

    private readonly object _lock = new();

    // One entry for each cell ever used, so a steady state makes no garbage.
    private readonly Dictionary<nint, Entry> _entries = [];
    private readonly LinkedList<Entry> _quarantine = new();
    private readonly Queue<(nint Cell, uint Stamp, BlockHistory History)> _freed = new();
    private readonly List<string> _faults = [];
    private long _faultCount;
    private long _quarantinedBytes;
    private long _blockCount;

    /// <summary>Enters a new block, and writes its guards.</summary>
    public void Open(in RawBlock block, StackTrace? site, GuardedPages? pages)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue((nint)block.Cell, out Entry? entry))
                _entries.Add((nint)block.Cell, entry = new Entry(block.Cell) { FreedSince = block.Stamp });
            entry.History = new BlockHistory(++_blockCount, block.Layout, (nint)block.Pointer, site);
            entry.IsLive = true;
            entry.Pages = pages;
            Bytes.Fill(block.Pointer - GuardSize, GuardSize, Guard);
            Bytes.Fill(block.Pointer + block.Size, entry.GuardEnd - block.Size, Guard);
        }
    }

    /// <summary>Checks a block's guards, and leaves its memory alone from then on, or until it is resumed.</summary>
    public void Suspend(in RawBlock block)
    {
        lock (_lock)
        {
            Entry entry = _entries[(nint)block.Cell];
            Inspect(entry);
            entry.IsLive = false;
        }
    }

    public void Resume(in RawBlock block)
    {
        lock (_lock)
            _entries[(nint)block.Cell].IsLive = true;
    }

    /// <summary>Remembers that a suspended block was freed or resized, in case a copy of it is disposed.</summary>
    public void Close(in RawBlock block, StackTrace? site)
    {
        lock (_lock)
        {
            Entry entry = _entries[(nint)block.Cell];
            entry.History = entry.History with { Freed = site };
            entry.Pages?.Close();
            if (_freed.Count == FreesRemembered)
                _freed.Dequeue();
            _freed.Enqueue(((nint)block.Cell, block.Stamp, entry.History));
        }
    }

    /// <summary>Poisons a closed block and holds it, unless it had guard pages or would not fit.</summary>
    public bool TryQuarantine(uint* cell, long heldBytes)
    {
        if (heldBytes > quarantineBytes || HasPages(cell))
            return false;
        lock (_lock)
        {
            Entry entry = _entries[(nint)cell];
            Bytes.Fill((byte*)entry.History.Address, entry.History.Layout.Size, Poison);
            _quarantinedBytes += entry.HeldBytes = heldBytes;
            _quarantine.AddLast(entry.Node);
            return true;
        }
    }

    /// <summary>Checks and lets go the oldest block while more than <paramref name="keepBytes"/> are held.</summary>
    public bool TryEvict(long keepBytes, out uint* cell)
    {
        lock (_lock)
        {
            cell = null;
            if (_quarantinedBytes <= keepBytes)
                return false;
            Entry oldest = _quarantine.First!.Value;
            Inspect(oldest);
            LeaveQuarantine(oldest);
            cell = oldest.Cell;
            return true;
        }
    }

    /// <summary>Forgets a block that the inner allocator has released in bulk. Its memory is not touched.</summary>
    public void Reclaim(uint* cell)
    {
        lock (_lock)
        {
            Entry entry = _entries[(nint)cell];
            if (entry.IsQuarantined)
                LeaveQuarantine(entry);
            else
                entry.FreedSince = *cell + 1L;
            if (entry.IsLive)
                entry.Pages?.Close();
            entry.IsLive = false;
        }
    }

    /// <summary>Records a fault, unless the block went stale in bulk: this is then its first disposal.</summary>
    public void NoteStaleDispose(in RawBlock block, StackTrace? site)
    {
        lock (_lock)
        {
            foreach ((nint cell, uint stamp, BlockHistory history) in _freed)
            {
                if (cell == (nint)block.Cell && stamp == block.Stamp)
                {
                    AddDoubleDispose(history.Name, history.Sites, site);
                    return;
                }
            }

            if (_entries.TryGetValue((nint)block.Cell, out Entry? entry) && block.Stamp >= entry.FreedSince)
                AddDoubleDispose($"a block ({block.Layout}) that was freed too long ago to say where", "", site);
        }
    }

    public BlockHistory HistoryOf(uint* cell)
    {
        lock (_lock)
            return _entries[(nint)cell].History;
    }

    /// <summary>Whether the cell's latest block was given guard pages.</summary>
    public bool HasPages(uint* cell)
    {
        lock (_lock)
            return _entries[(nint)cell].Pages is not null;
    }

    public void AddFault(string fault)
    {
        lock (_lock)
        {
            if (_faultCount++ < FaultsKept)
                _faults.Add(fault);
        }
    }

    /// <summary>Checks every block, and hands over the faults since the last report; null if there are none.</summary>
    public string? TakeReport(bool withLeaks)
    {
        List<string> lines;
        List<BlockHistory> leaks = [];
        lock (_lock)
        {
            foreach (Entry entry in _entries.Values)
            {
                if (entry.IsLive || entry.IsQuarantined)
                    Inspect(entry);
                if (entry.IsLive && withLeaks)
                    leaks.Add(entry.History);
            }

            if (_faultCount == 0 && leaks.Count == 0)
                return null;
            lines = [.. _faults];
            if (_faultCount > FaultsKept)
                lines.Add($"And {_faultCount - FaultsKept} more faults.");
            _faults.Clear();
            _faultCount = 0;
        }

        List<IGrouping<string, BlockHistory>> sites = [.. leaks.OrderBy(l => l.Number).GroupBy(leak => leak.Sites)];
        lines.AddRange(sites.Take(FaultsKept).Select(site => DescribeLeaks([.. site]) + site.Key));
        if (sites.Count > FaultsKept)
            lines.Add($"And leaks from {sites.Count - FaultsKept} more places.");
        return string.Join(Environment.NewLine, lines);
    }

    private static string DescribeLeaks(List<BlockHistory> leaks)
    {
        if (leaks.Count == 1)
            return $"Leak: {leaks[0].Name}.";
        List<string> lines = [$"Leak: {leaks.Count} blocks, of {leaks.Sum(leak => leak.Layout.Size)} bytes in all."];
        lines.AddRange(leaks.Take(LeaksNamedPerSite).Select(leak => $"  {leak.Name}"));
        if (leaks.Count > LeaksNamedPerSite)
            lines.Add($"  and {leaks.Count - LeaksNamedPerSite} more");
        return string.Join(Environment.NewLine, lines);
    }

    private void AddDoubleDispose(string name, string sites, StackTrace? site) =>
        AddFault(
            $"Double Dispose: a stale copy of {name} was disposed.{sites}{BlockHistory.Describe("disposed", site)}");

    private void LeaveQuarantine(Entry entry)
    {
        _quarantine.Remove(entry.Node);
        _quarantinedBytes -= entry.HeldBytes;
    }

    private void Inspect(Entry entry)
    {
        long size = entry.History.Layout.Size;
        Expect(entry, -GuardSize, 0, Guard, "Underrun");
        Expect(entry, size, entry.GuardEnd, Guard, "Overrun");
        if (entry.IsQuarantined)
            Expect(entry, 0, size, Poison, "Write after free");
    }

    /// <summary>Records the first changed byte of a range, and mends the range so it is reported once.</summary>
    private void Expect(Entry entry, long from, long to, byte pattern, string fault)
    {
        byte* block = (byte*)entry.History.Address;
        ulong patterns = pattern * 0x0101010101010101UL;
        while (to - from >= sizeof(ulong) && Unsafe.ReadUnaligned<ulong>(block + from) == patterns)
            from += sizeof(ulong);
        while (from < to && block[from] == pattern)
            from++;
        if (from == to)
            return;
        AddFault($"{fault}: offset {from} of {entry.History.Name} was written.{entry.History.Sites}");
        Bytes.Fill(block + from, to - from, pattern);
    }

    private sealed class Entry
    {
        public Entry(uint* cell)
        {
            Cell = cell;
            Node = new LinkedListNode<Entry>(this);
        }

        public uint* Cell { get; }

        public LinkedListNode<Entry> Node { get; }

        public BlockHistory History { get; set; }

        public bool IsLive { get; set; }

        public GuardedPages? Pages { get; set; }

        /// <summary>The offset at which the guard bytes after the block end.</summary>
        public long GuardEnd => Pages is null ? History.Layout.Size + GuardSize : Pages.End - (byte*)History.Address;

        public bool IsQuarantined => Node.List is not null;

        public long HeldBytes { get; set; }

        /// <summary>
        /// From this stamp on, the cell's stale blocks were all freed one by one. An older one may have been released
        /// in bulk, or be from an allocator that had the cell before.
        /// </summary>
        public long FreedSince { get; set; }
    }
}
