using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests;

[TestClass]
public sealed class ForeignAllocatorTests
{
    [TestMethod]
    public void ABlockThatIsDisownedInAnyWordsGoesToItsOwnHandle()
    {
        using StatsAllocator ground = new(SystemAllocator.Shared, leaveOpen: true);
        using Fallback outer = new(new Refuser(ground, owns: false, parameter: "memory"), NullAllocator.Shared);
        Block<int> block = outer.Allocate<int>(1);
        block.Resize(100);
        Assert.AreEqual(400, ground.Snapshot.LiveBytes);
        block.Dispose();
        Assert.AreEqual(0, ground.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AComplaintAboutABlockThatIsOwnedReachesTheCaller()
    {
        using ArenaAllocator ground = new();
        using Fallback outer = new(new Refuser(ground, owns: true, parameter: "block"), NullAllocator.Shared);
        Block<int> block = outer.Allocate<int>(1);
        Assert.ThrowsExactly<ArgumentException>(() => block.Resize(100));
        Assert.ThrowsExactly<ArgumentException>(() => block.Dispose());
    }

    private sealed class Refuser(IAllocator inner, bool owns, string parameter) : IAllocator
    {
        public bool IsThreadSafe => false;

        public bool TryAllocate(Layout layout, out Block<byte> block) => inner.TryAllocate(layout, out block);

        public bool TryReallocate(ref Block<byte> block, Layout layout) => throw new ArgumentException("No", parameter);

        public void Deallocate(ref Block<byte> block) => throw new ArgumentException("No", parameter);

        public bool Owns(in Block<byte> block) => owns;
    }
}
