using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

// Growing and freeing where all the blocks are quick. No user code can run, so the container needs no lock.
internal readonly unsafe partial struct Handle
{
    /// <summary>Moves to a larger buffer, or gets the first, if the allocator has one at hand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGrowAtOnce(Layout layout, long capacity)
    {
        Header* header = OpenToChangeBuffer();
        ref RawBlock buffer = ref header->Buffer.Raw;
        Route route = RouteTable.At(_block.Raw.HandleIndex)!;
        Unsafe.SkipInit(out RawBlock fresh);
        if (!IsQuickOrNone(buffer) || buffer.Size >= layout.Size || _block.Raw.Generation != route.Generation
            || route.Owner?.TryServeAtOnce(layout, ref fresh) != true)
        {
            return false;
        }

        if (!Watch.TryMakeRoom(fresh.Cell))
        {
            fresh.Dispose();
            return false;
        }

        Watch.Tie(fresh, _block.Raw);
        if (buffer.Cell != null)
        {
            Bytes.Copy(buffer.Pointer, fresh.Pointer, buffer.Size);
            ReleaseQuick(buffer);
        }

        buffer = fresh.Copy();
        header->Capacity = capacity;
        header->Version++;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFreeAtOnce()
    {
        if (!_block.Raw.FreesQuickly)
            return false;
        ref RawBlock buffer = ref Unchecked->Buffer.Raw;
        if (!IsQuickOrNone(buffer))
            return false;
        if (buffer.Cell != null)
            ReleaseQuick(buffer);
        Stamps.Release(_block.Raw.Cell);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsQuickOrNone(in RawBlock buffer) =>
        buffer.Cell == null || buffer.FreesQuickly;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ReleaseQuick(in RawBlock buffer)
    {
        Watch.Untie(buffer, _block.Raw);
        Stamps.Release(buffer.Cell);
    }
}
