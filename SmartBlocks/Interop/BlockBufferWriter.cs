using System.Buffers;

namespace SmartBlocks.Interop;

/// <summary>
/// An <see cref="IBufferWriter{T}"/> that collects its output in one block, like <c>ArrayBufferWriter</c>. It holds up
/// to <see cref="int.MaxValue"/> elements, its new room is zeroed, and it is not thread-safe.
/// </summary>
/// <remarks>
/// A <see cref="Memory{T}"/> from the writer throws once the writer has grown or is disposed. If it is pinned then,
/// its block stays in place, and the thread that unpins it frees it, as with <see cref="BlockMemoryPool{T}"/>. So an
/// allocator that is not thread-safe is used under <c>lock (allocator)</c>. The block doubles. If the allocator
/// refuses, the writer asks for less, down to what is needed, and then throws <see cref="InsufficientMemoryException"/>
/// and changes nothing. A capacity of 0 is allowed, and a negative count throws
/// <see cref="ArgumentOutOfRangeException"/>.
/// </remarks>
/// <typeparam name="T">The element type. The writer owns elements that are <see cref="IDisposable"/>.</typeparam>
public sealed class BlockBufferWriter<T> : IBufferWriter<T>, IDisposable where T : unmanaged
{
    private readonly IAllocator _allocator;

    // Held around every use of an allocator that is not thread-safe, since an unpinning thread may be freeing.
    private readonly IAllocator? _lock;
    private Block<T> _block;

    // Made when a Memory is first asked for. From then on it is what frees the block.
    private BlockMemoryManager<T>? _manager;
    private int _written;
    private bool _disposed;

    /// <summary>Creates a writer on <paramref name="allocator"/>, which it never disposes.</summary>
    /// <param name="allocator">Where the block comes from.</param>
    /// <param name="capacity">The number of elements to make room for at once.</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public BlockBufferWriter(IAllocator allocator, int capacity = 0)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        _allocator = allocator;
        _lock = allocator.IsThreadSafe ? null : allocator;
        if (capacity != 0)
            Resize(ref _block, capacity, capacity);
    }

    /// <summary>The number of elements written.</summary>
    public int WrittenCount => _written;

    /// <summary>The number of elements that the block holds.</summary>
    public int Capacity => (int)_block.Length;

    /// <summary>The number of elements that can still be written without growing.</summary>
    public int FreeCapacity => Capacity - _written;

    /// <summary>What was written. Its later use is unchecked, so do not keep it while the writer grows.</summary>
    public ReadOnlySpan<T> WrittenSpan
    {
        get
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            return _block.Span[.._written];
        }
    }

    /// <summary>What was written, for async calls.</summary>
    public ReadOnlyMemory<T> WrittenMemory
    {
        get
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            return Memory[.._written];
        }
    }

    private Memory<T> Memory => (_manager ??= new BlockMemoryManager<T>(_block, _lock)).Memory;

    /// <inheritdoc/>
    /// <exception cref="InvalidOperationException"><paramref name="count"/> is more than the free capacity.</exception>
    public void Advance(int count)
    {
        if ((uint)count > (uint)FreeCapacity || _disposed)
            ThrowBadAdvance(count);
        _written += count;
    }

    /// <inheritdoc/>
    /// <exception cref="InsufficientMemoryException">The allocator refused; the writer is unchanged.</exception>
    [Does(Effect.Grow)]
    public Memory<T> GetMemory(int sizeHint = 0)
    {
        Reserve(sizeHint);
        return Memory[_written..];
    }

    /// <inheritdoc/>
    /// <exception cref="InsufficientMemoryException">The allocator refused; the writer is unchanged.</exception>
    [Does(Effect.Grow)]
    public Span<T> GetSpan(int sizeHint = 0)
    {
        Reserve(sizeHint);
        return _block.Span[_written..];
    }

    /// <summary>Zeroes and forgets what was written, and keeps the block.</summary>
    [Does(Effect.Clear)]
    public void Clear()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        Block<T> written = _block.Slice(0, _written);
        _written = 0;
        if (!written.IsEmpty)
            written.Clear();
    }

    /// <summary>
    /// Forgets what was written without zeroing it, and keeps the block. Disposable elements are disposed and zeroed,
    /// as by <see cref="Clear"/>.
    /// </summary>
    [Does(Effect.Clear)]
    public void ResetWrittenCount()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (Elements<T>.AreDisposable)
            Clear();
        else
            _written = 0;
    }

    /// <summary>Frees the block, now or when its last pin goes.</summary>
    public void Dispose()
    {
        _disposed = true;
        _written = 0;
        Replace(default);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int sizeHint)
    {
        // A disposed writer has no free capacity, and a negative hint reads as huge: both take the slow path.
        if ((uint)sizeHint > (uint)FreeCapacity || FreeCapacity == 0)
            Grow(sizeHint);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int sizeHint)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        ArgumentOutOfRangeException.ThrowIfNegative(sizeHint);
        long needed = (long)_written + Math.Max(sizeHint, 1);
        if (needed > int.MaxValue)
            throw new InsufficientMemoryException($"A buffer writer cannot hold {needed} elements. Use a BlockStream.");

        long wanted = Math.Min(BufferGrowth.Next<T>(Capacity), int.MaxValue);
        if (_manager is not { IsPinned: true })
        {
            Block<T> before = _block;
            try
            {
                Resize(ref _block, needed, wanted);
            }
            finally
            {
                // A resize makes the manager's copy of the block stale, even if the allocator then throws.
                if (before.IsEmpty || !before.IsAlive)
                    _manager = null;
            }

            return;
        }

        Span<T> old = _block.Span;
        Block<T> fresh = default;
        Resize(ref fresh, needed, wanted);
        old.CopyTo(fresh.Span);

        // The elements have moved, and must not be disposed with the old block.
        if (Elements<T>.AreDisposable)
            old.Clear();
        Replace(fresh);
    }

    private void Resize(ref Block<T> block, long needed, long wanted)
    {
        if (_lock is null)
        {
            BufferGrowth.Grow(_allocator, ref block, needed, wanted, zeroed: true);
            return;
        }

        lock (_lock)
            BufferGrowth.Grow(_allocator, ref block, needed, wanted, zeroed: true);
    }

    private void Replace(Block<T> fresh)
    {
        (Block<T> old, IDisposable? manager) = (_block, _manager);
        (_block, _manager) = (fresh, null);
        if (manager is not null)
        {
            manager.Dispose();
        }
        else if (_lock is null)
        {
            old.Dispose();
        }
        else
        {
            lock (_lock)
                old.Dispose();
        }
    }

    [DoesNotReturn]
    private void ThrowBadAdvance(int count)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        throw new InvalidOperationException($"Cannot advance by {count}: the buffer has room for {FreeCapacity}.");
    }
}
