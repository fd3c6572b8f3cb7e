using System.Buffers;

namespace SmartBlocks.Interop;

/// <summary><see cref="Memory{T}"/> over blocks, for async calls. Each call creates one small managed object.</summary>
/// <remarks>
/// A block of more than <see cref="int.MaxValue"/> elements needs a Slice first. Do not count on a stream to pin the
/// memory during I/O: on Unix, <see cref="FileStream"/> does not.
/// </remarks>
public static class BlockMemoryExtensions
{
    /// <summary>
    /// A view of the block. Its <c>Span</c> and <c>Pin</c> throw <see cref="ObjectDisposedException"/> once the block
    /// is stale. A pin does not keep the block alive: for that, use <see cref="ToMemoryOwner"/>.
    /// </summary>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="ArgumentException">The block has over <see cref="int.MaxValue"/> elements.</exception>
    [Does(Effect.Lend)]
    public static Memory<T> AsMemory<T>(this Block<T> block) where T : unmanaged
    {
        ThrowUnlessFits(block);
        return new BlockMemoryManager<T>(block.Slice(0, block.Length), lockOn: null).Memory;
    }

    /// <summary>
    /// Hands the block to an owner, which frees it once it is disposed and no pin is left. That may be on the thread
    /// that unpins, under a lock on the block's allocator if that is not thread-safe. Do not dispose or resize the
    /// block yourself afterwards.
    /// </summary>
    /// <remarks>
    /// Files and sockets need not pin the memory that they are given. Await the I/O before you dispose the owner, or
    /// pin the memory yourself until the I/O ends.
    /// </remarks>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="ArgumentException">
    /// The block is borrowed, or has over <see cref="int.MaxValue"/> elements.
    /// </exception>
    [Does(Effect.HandOn)]
    public static IMemoryOwner<T> ToMemoryOwner<T>(this Block<T> block) where T : unmanaged
    {
        ThrowUnlessFits(block);
        if (block.IsBorrowed)
            throw new ArgumentException("A borrowed block cannot be given an owner. Use AsMemory.", nameof(block));
        return new BlockMemoryManager<T>(block, block.Allocator is { IsThreadSafe: false } shared ? shared : null);
    }

    private static void ThrowUnlessFits<T>(in Block<T> block) where T : unmanaged
    {
        block.Raw.ThrowIfStale();
        if (block.Length > int.MaxValue)
            throw new ArgumentException($"A Memory cannot hold {block.Length} elements. Take a slice.", nameof(block));
    }
}
