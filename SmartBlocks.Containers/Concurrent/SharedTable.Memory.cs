namespace SmartBlocks.Containers.Concurrent;

// Taking blocks, hearing that the allocator has taken one back, and freeing what no thread can reach any more.
internal sealed unsafe partial class SharedTable
{
    // Freeing a subtable interrupts every processor, so the first few small ones wait for a larger one.
    private const int FreeRetiredFrom = 8 * 1024;

    // The one block that even an empty map has, so that it hears of its allocator's end.
    private RawBlock _anchor;
    private volatile bool _isLost;
    private long _synchronizedAt;

    // The map itself, and each Clear that is under way. They all need to hear of a loss.
    private int _listeners = 1;

    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public RawBlock Allocate(Layout layout, bool zeroed)
    {
        if (!Allocator.TryAllocate(layout, zeroed, out Block<byte> block))
            throw Fail.OutOfMemory(Allocator, layout);
        if (!block.Raw.Holds(layout))
            throw block.Raw.GiveUpAsWrong(Allocator, layout);
        if (!IsAlive || !Watch.TryMakeRoom(block.Raw.Cell))
        {
            block.Dispose();
            throw IsAlive ? Fail.OutOfMemory(Allocator, layout) : Fail.DeadMap(_isLost);
        }

        Watch.Add(this, block.Raw.Cell, 0);
        return block.Raw;
    }

    public void Free(RawBlock block)
    {
        if (!block.IsAlive)
            return;
        Watch.Remove(this, block.Cell);
        block.Dispose();
    }

    /// <summary>Any block may hold the only way to the others, so none is touched again.</summary>
    public override void OnRevoked(uint* cell, long token)
    {
        if (_isLost)
            return;
        _isLost = true;
        Swap(null, out _);
        Unregister();
    }

    /// <summary>Frees the unlinked subtables that no thread can be in. The rest wait for a later call.</summary>
    public void FreeRetired(TableDirectory directory)
    {
        if (directory.RetiredBytes < FreeRetiredFrom)
            return;
        Interleaving.Point(Interleaving.Kind.Growth);
        long epoch = Epoch;
        if (Volatile.Read(ref _synchronizedAt) != epoch)
        {
            ThreadRecord.Synchronize();
            Volatile.Write(ref _synchronizedAt, epoch);
        }

        for (epoch = ThreadRecord.Earliest(epoch); TryTakeRetired(directory, epoch, out RawBlock block);)
            Free(block);
    }

    public void Clear()
    {
        Interlocked.Increment(ref _listeners);
        try
        {
            Drain(Swap(new TableDirectory(0), out long epoch) ?? throw Fail.DeadMap(_isLost), epoch);
        }
        finally
        {
            StopListening();
        }
    }

    public void Dispose()
    {
        if (Swap(null, out long epoch) is not { } directory)
            return;
        try
        {
            Drain(directory, epoch);
        }
        finally
        {
            StopListening();
            Free(_anchor);
        }
    }

    private void StopListening()
    {
        if (Interlocked.Decrement(ref _listeners) == 0)
            Unregister();
    }

    /// <summary>Replaces the directory of a live table, and returns the old one.</summary>
    private TableDirectory? Swap(TableDirectory? next, out long epoch)
    {
        using Gate.Pass pass = _gate.Hold();
        TableDirectory? old = _directory;
        if (old is not null)
            _directory = next;
        epoch = AdvanceEpoch();
        return old;
    }

    private bool TryTakeRetired(TableDirectory directory, long earliest, out RawBlock block)
    {
        using Gate.Pass pass = _gate.Hold();
        Subtable* previous = null, retired = _isLost ? null : directory.Retired;
        for (; retired != null && ThreadRecord.IsEarlier(earliest, retired->RetiredAt); retired = retired->NextRetired)
            previous = retired;
        block = retired == null ? default : retired->Block;
        if (retired == null)
            return false;
        if (previous == null)
            directory.Retired = retired->NextRetired;
        else
            previous->NextRetired = retired->NextRetired;
        directory.RetiredBytes -= block.Size;
        return true;
    }

    /// <summary>Frees all that a replaced directory holds, even if some of it throws.</summary>
    private void Drain(TableDirectory directory, long epoch)
    {
        // The threads that are still inside run no user code, so they will come out.
        ThreadRecord.Synchronize();
        for (Backoff backoff = default; ThreadRecord.Earliest(epoch) != epoch;)
            backoff.Pause();

        ExceptionDispatchInfo? failure = null;
        for (ulong hash = 0; !_isLost && directory.LinkOf(hash) is var link and not 0;)
        {
            Subtable* subtable = Subtable.Of(link);
            RawBlock block = subtable->Block;
            hash = TableDirectory.EndOf(hash, subtable->Depth);
            for (Entries entries = new(subtable, _entrySize); _discard != null && !_isLost && entries.MoveNext();)
            {
                try
                {
                    ((delegate*<SharedTable, byte*, void>)_discard)(this, entries.Entry);
                }
                catch (Exception exception)
                {
                    failure ??= ExceptionDispatchInfo.Capture(exception);
                }
            }

            Free(block, ref failure);
            if (hash == 0)
                break;
        }

        while (TryTakeRetired(directory, Epoch, out RawBlock block))
            Free(block, ref failure);
        failure?.Throw();
    }

    private void Free(RawBlock block, ref ExceptionDispatchInfo? failure)
    {
        try
        {
            Free(block);
        }
        catch (Exception exception)
        {
            failure ??= ExceptionDispatchInfo.Capture(exception);
        }
    }
}
