using System.Collections.Immutable;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class PlatformsDocTests
{
    [TestMethod]
    public void Upgrading()
    {
        using ArenaAllocator arena = new();
        Block<int> block = arena.Allocate<int>(5);

        var names = ImmutableHashSet.CreateBuilder<DynamicString>(TextComparer.OrdinalIgnoreCase);
        Func<long, long, Block<int>> slice = block.Slice;

        Assert.IsTrue(names.Add(DynamicString.New(arena, "a")));
        Assert.IsFalse(names.Add(DynamicString.New(arena, "A")));
        Assert.AreEqual(2, slice(1, 2).Length);
    }
}
