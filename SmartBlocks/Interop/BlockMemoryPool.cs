using System.Buffers;

namespace SmartBlocks.Interop;

/// <summary>
/// A <see cref="MemoryPool{T}"/> over any allocator, for any thread. It keeps no buffers of its own: a buffer goes back
/// to the allocator when its owner is disposed and its last pin is gone.
/// </summary>
/// <remarks>
/// An allocator that is not thread-safe is used under <c>lock (allocator)</c>, so several pools can share it; other
/// code that uses it meanwhile must take the same lock. Each rent creates one small managed owner. Owners are not
/// reused, so the <c>Memory</c> of one that was disposed throws. A span taken earlier is unchecked, and I/O may hold
/// one without a pin: await the I/O before you dispose the owner, or pin the memory until it ends. A buffer has
/// exactly the size that was asked for, or 4 KiB if none was, and is not an array. A disposed pool refuses to rent, but
/// its buffers stay valid. Over a <see cref="PoolAllocator"/>, pass its block size as the largest buffer size.
/// </remarks>
/// <typeparam name="T">The element type.</typeparam>
public sealed class BlockMemoryPool<T> : MemoryPool<T> where T : unmanaged
{
    private const int DefaultBytes = 4096;

    private readonly IAllocator _allocator;
    private readonly IAllocator? _lock;
    private volatile bool _disposed;

    /// <summary>Creates a pool on <paramref name="allocator"/>, which it never disposes.</summary>
    /// <param name="allocator">Where the buffers come from.</param>
    /// <param name="maxBufferSize">
    /// The most elements in a buffer. A pipe takes larger buffers from the shared array pool instead.
    /// </param>
    public BlockMemoryPool(IAllocator allocator, int maxBufferSize = int.MaxValue)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxBufferSize);
        _allocator = allocator;
        _lock = allocator.IsThreadSafe ? null : allocator;
        MaxBufferSize = maxBufferSize;
    }

    /// <inheritdoc/>
    public override int MaxBufferSize { get; }

    /// <summary>Rents a buffer whose contents are unspecified.</summary>
    /// <param name="minBufferSize">The number of elements, or -1 or 0 for 4 KiB of them.</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    /// <exception cref="ObjectDisposedException">The pool or its allocator is disposed.</exception>
    public override IMemoryOwner<T> Rent(int minBufferSize = -1)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        ArgumentOutOfRangeException.ThrowIfLessThan(minBufferSize, -1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(minBufferSize, MaxBufferSize);

        // Kestrel passes on a size hint of 0, which means "any room", and takes an empty buffer for the end of a body.
        int count = minBufferSize > 0
            ? minBufferSize
            : Math.Min(1 + ((DefaultBytes - 1) / Unsafe.SizeOf<T>()), MaxBufferSize);
        return new BlockMemoryManager<T>(
            _lock is null ? _allocator.AllocateUninitialized<T>(count) : AllocateUnderLock(count), _lock);
    }

    /// <summary>Refuses further rents. Buffers that are out stay valid until their owners are disposed.</summary>
    protected override void Dispose(bool disposing) => _disposed = true;

    private Block<T> AllocateUnderLock(int count)
    {
        lock (_allocator)
            return _allocator.AllocateUninitialized<T>(count);
    }
}
