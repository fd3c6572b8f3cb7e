using System.Buffers;

namespace SmartBlocks.Interop;

/// <summary>
/// The object behind a <see cref="Memory{T}"/> over a block. It owns the block unless that is borrowed, and frees it
/// once it is disposed and the last pin is gone. It is never reused, so an old Memory reaches nobody else's block.
/// </summary>
internal sealed unsafe class BlockMemoryManager<T> : MemoryManager<T> where T : unmanaged
{
    private const int Closed = int.MinValue;

    private readonly IAllocator? _lock;
    private readonly Block<T> _block;

    // The number of pins, under the Closed bit.
    private int _state;

    /// <param name="block">A block of at most <see cref="int.MaxValue"/> elements.</param>
    /// <param name="lockOn">What to lock while freeing, or null where any thread may free.</param>
    public BlockMemoryManager(in Block<T> block, IAllocator? lockOn)
    {
        _block = block;
        _lock = lockOn;
    }

    public override Memory<T> Memory => CreateMemory(GetSpan().Length);

    /// <summary>Whether a pin is out, so that the memory must stay where it is.</summary>
    public bool IsPinned => (Volatile.Read(ref _state) & ~Closed) != 0;

    public override Span<T> GetSpan()
    {
        if (_state < 0)
            ThrowClosed();
        _block.Raw.ThrowIfStale();
        return new Span<T>(_block.Raw.Pointer, (int)_block.Length);
    }

    public override MemoryHandle Pin(int elementIndex = 0)
    {
        int length = GetSpan().Length;
        if ((uint)elementIndex > (uint)length)
            throw new ArgumentOutOfRangeException(nameof(elementIndex), elementIndex, $"The length is {length}.");

        // The exchange is a full fence, and lets no pin in once Dispose has counted them.
        int state;
        do
        {
            state = Volatile.Read(ref _state);
            if (state < 0)
                ThrowClosed();
        }
        while (Interlocked.CompareExchange(ref _state, checked(state + 1), state) != state);

        return new MemoryHandle((T*)_block.Raw.Pointer + elementIndex, pinnable: this);
    }

    public override void Unpin()
    {
        int state;
        do
        {
            // A handle is a struct, so a copy of one may be disposed again.
            state = Volatile.Read(ref _state);
            if ((state & ~Closed) == 0)
                return;
        }
        while (Interlocked.CompareExchange(ref _state, state - 1, state) != state);

        if (state - 1 == Closed)
            Free();
    }

    protected override void Dispose(bool disposing)
    {
        int state;
        do
        {
            state = Volatile.Read(ref _state);
        }
        while (Interlocked.CompareExchange(ref _state, state | Closed, state) != state);

        if (state == 0)
            Free();
    }

    [DoesNotReturn]
    private static void ThrowClosed() =>
        throw new ObjectDisposedException("Memory", "The owner of this memory was disposed, or has replaced it.");

    private void Free()
    {
        Block<T> block = _block;
        if (_lock is null)
        {
            block.Dispose();
            return;
        }

        lock (_lock)
            block.Dispose();
    }
}
