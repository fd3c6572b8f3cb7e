namespace SmartBlocks;

/// <summary>What holds blocks of a <see cref="Parent{T}"/>.</summary>
/// <typeparam name="T">What it knows each block by.</typeparam>
internal unsafe interface IHolder<T> where T : unmanaged
{
    /// <summary>The parent has taken a block back in bulk. This must not throw, nor call an allocator.</summary>
    void OnLost(T* key);
}

/// <summary>
/// The one way to hold another allocator's blocks. Taking, resizing and giving may run user code, so the holder must be
/// in order before each call, and trust nothing that it read earlier after it. The parent itself is never disposed.
/// </summary>
internal sealed unsafe class Parent<T> : Watcher where T : unmanaged
{
    private readonly Allocator _owner;
    private readonly IHolder<T> _holder;
    private readonly IAllocator _given;
    private readonly Allocator _allocator;
    private readonly bool _locks;

    // Blocks whose free threw. They are stamped, so they need no watching while they wait for another try.
    private List<RawBlock>? _unreturned;
    private Gate _gate;

    /// <param name="owner">The allocator that the blocks are for.</param>
    /// <param name="holder">Hears of their loss.</param>
    /// <param name="parent">Where they come from; null means the system allocator.</param>
    /// <param name="concurrent">Whether several threads will call, so that a single-threaded parent is locked.</param>
    public Parent(Allocator owner, IHolder<T> holder, IAllocator? parent, bool concurrent = false)
    {
        _owner = owner;
        _holder = holder;
        _given = parent ?? SystemAllocator.Shared;
        _allocator = _given as Allocator ?? new ForeignAllocator(_given);
        _locks = concurrent && !_given.IsThreadSafe;
    }

    public bool IsClosed { get; private set; }

    public MemoryTraits MemoryTraits => _allocator.MemoryTraits;

    /// <summary>For the owner's description: empty for a default parent, else ", parent: …".</summary>
    public string Suffix => _given is SystemAllocator or PageAllocator ? "" : $", parent: {_given}";

    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(IsClosed, _owner);

    /// <summary>Takes a block that is not empty. Pass it to <see cref="Hold"/> before any other call.</summary>
    /// <exception cref="ObjectDisposedException">The owner was disposed, before the call or from within it.</exception>
    public bool TryTake(Layout layout, bool zeroed, out RawBlock block)
    {
        ThrowIfClosed();
        bool served;
        using (Lock())
            served = _allocator.Serve(layout, zeroed, out block);
        if (served && (IsClosed || !Watch.TryMakeRoom(block.Cell)))
        {
            Give(block);
            served = false;
        }

        ThrowIfClosed();
        return served;
    }

    public void Hold(in RawBlock block, T* key) => Watch.Add(this, block.Cell, (long)key);

    /// <summary>
    /// Resizes a block, which is no longer held afterwards, however the call ends. Its loss meanwhile is not reported.
    /// </summary>
    public bool TryResize(ref RawBlock block, Layout layout, bool zeroed)
    {
        Watch.Remove(this, block.Cell);
        if (!Watch.Reservation.TryMake(out Watch.Reservation reservation))
            return false;
        try
        {
            using (Lock())
                return block.TryResize(layout, zeroed);
        }
        finally
        {
            reservation.Use(block);
        }
    }

    /// <summary>Frees a block that the holder has forgotten, unless the parent has taken it back already.</summary>
    public void Give(RawBlock block)
    {
        if (!block.IsAlive)
            return;
        Watch.Remove(this, block.Cell);
        try
        {
            using (Lock())
                block.Dispose();
        }
        catch
        {
            using (_gate.Hold())
                (_unreturned ??= []).Add(block);
            throw;
        }
    }

    /// <summary>Tries again to free the blocks whose free threw.</summary>
    public void GiveUnreturned()
    {
        if (_unreturned is null)
            return;
        List<RawBlock>? blocks;
        using (_gate.Hold())
            (blocks, _unreturned) = (_unreturned, null);
        Failures.ForEach(blocks ?? [], Give);
    }

    /// <summary>
    /// Frees the last blocks, all of them even if the parent throws for one, and refuses to take more.
    /// </summary>
    public void Close(Span<RawBlock> blocks)
    {
        IsClosed = true;
        Unregister();
        int given = 0;
        try
        {
            for (; given < blocks.Length; given++)
                Give(blocks[given]);
        }
        finally
        {
            for (given++; given < blocks.Length; given++)
                (_unreturned ??= []).Add(blocks[given]);
            Finish();
        }
    }

    /// <summary>The last call that may run user code. Blocks that are still held can be resized and given.</summary>
    public void Finish()
    {
        // An adapter goes on seeing the blocks that are out, so it can be disposed first.
        if (_allocator != _given)
            _allocator.Dispose();
        GiveUnreturned();
    }

    public override void OnRevoked(uint* cell, long token) => _holder.OnLost((T*)token);

    public override string ToString() => _given.ToString() ?? "";

    private Locked Lock() => new(_locks ? _given : null);

    private readonly struct Locked : IDisposable
    {
        private readonly object? _monitor;

        public Locked(object? monitor)
        {
            if ((_monitor = monitor) is not null)
                Monitor.Enter(_monitor);
        }

        public void Dispose()
        {
            if (_monitor is not null)
                Monitor.Exit(_monitor);
        }
    }
}
