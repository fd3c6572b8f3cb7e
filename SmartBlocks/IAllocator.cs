namespace SmartBlocks;

/// <summary>A source of blocks. <see cref="AllocatorExtensions"/> adds the typed, zeroing and throwing forms.</summary>
/// <remarks>
/// To write one, derive from <see cref="Allocator"/> or <see cref="Combinator"/>. A class that implements only this
/// interface can forward to other allocators, but has no handle: <see cref="Block{T}.Dispose"/> bypasses it, unless it
/// is the child or parent of a built-in allocator. Even then it is bypassed for a block that it passes to an allocator
/// which has since been disposed, or which does not own the block.
/// </remarks>
public interface IAllocator
{
    /// <summary>Whether several threads may use this allocator, and free its blocks, at the same time.</summary>
    bool IsThreadSafe { get; }

    /// <summary>Allocates a block whose bytes are unspecified, or returns false when out of memory.</summary>
    /// <exception cref="ObjectDisposedException">The allocator is disposed.</exception>
    bool TryAllocate(Layout layout, out Block<byte> block);

    /// <summary>
    /// Gives a block a new layout and keeps its contents; new bytes are unspecified. Other copies of the block go
    /// stale. Returns false, with nothing changed, when out of memory.
    /// </summary>
    /// <exception cref="ArgumentException">The allocator does not own the block.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale, or the allocator is disposed.</exception>
    bool TryReallocate(ref Block<byte> block, Layout layout);

    /// <summary>Frees a block through every layer that it came through.</summary>
    /// <exception cref="ArgumentException">The allocator does not own the block.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale, or the allocator is disposed.</exception>
    [Does(Effect.Free)]
    void Deallocate(ref Block<byte> block);

    /// <summary>Whether the block is alive, not borrowed, and was served by or came through this allocator.</summary>
    bool Owns(in Block<byte> block);
}
