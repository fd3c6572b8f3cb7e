using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>
/// A replay loop that was compiled while it saw eight other allocator types, as code deep in a library is. An allocator
/// that is measured there pays for a real interface call, since the JIT cannot have guessed its type.
/// </summary>
internal static class CrowdedSite
{
    private static readonly Lazy<bool> s_trained = new(Train);

    public static Driver Open(Allocator allocator, int slots)
    {
        _ = s_trained.Value;
        return new Driver<BlockHeap<Site>, Block<byte>>(new(allocator), slots, allocator);
    }

    private static bool Train()
    {
        var builder = new WorkloadBuilder(long.MaxValue);
        for (uint id = 0; id < 4; id++)
            builder.Allocate(id, 16 * (id + 1));
        Workload workload = builder.Build("training");

        using var slab = new SlabAllocator();
        IAllocator[] decoys =
        [
            new Decoy<byte>(slab), new Decoy<sbyte>(slab), new Decoy<short>(slab), new Decoy<ushort>(slab),
            new Decoy<int>(slab), new Decoy<uint>(slab), new Decoy<long>(slab), new Decoy<ulong>(slab),
        ];
        Driver[] drivers =
            [.. decoys.Select(decoy => new Driver<BlockHeap<Site>, Block<byte>>(new(decoy), workload.Slots))];
        Schedule.WarmUp(() => Array.ForEach(drivers, driver => driver.Run(workload.Operations)));
        return true;
    }

    private struct Site;

    private sealed class Decoy<T>(SlabAllocator inner) : IAllocator where T : struct
    {
        public bool IsThreadSafe => false;

        public bool TryAllocate(Layout layout, out Block<byte> block) => inner.TryAllocate(layout, out block);

        public bool TryReallocate(ref Block<byte> block, Layout layout) => inner.TryReallocate(ref block, layout);

        public void Deallocate(ref Block<byte> block) => inner.Deallocate(ref block);

        public bool Owns(in Block<byte> block) => inner.Owns(in block);
    }
}
