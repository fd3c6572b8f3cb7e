using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

/// <summary>
/// Each container keeps what it has, and gives all back, whichever request for bookkeeping is refused.
/// </summary>
[TestClass]
public class StarvedContainerTests
{
    [TestMethod]
    public void List() => Sweep(a => DynamicList<int>.New(a), (c, i) => c.TryAdd(i), c => c);

    [TestMethod]
    public void Stack() => Sweep(a => DynamicStack<int>.New(a), (c, i) => c.TryPush(i), c => c);

    [TestMethod]
    public void Queue() => Sweep(a => DynamicQueue<int>.New(a), (c, i) => c.TryEnqueue(i), c => c);

    [TestMethod]
    public void PriorityQueue() => Sweep(
        a => DynamicPriorityQueue<int, int>.New(a),
        (c, i) => c.TryEnqueue(i, -i),
        c => c.UnorderedItems.Select(item => item.Element));

    [TestMethod]
    public void Set() => Sweep(a => DynamicSet<int>.New(a), (c, i) => c.TryAdd(i), c => c);

    [TestMethod]
    public void Map() => Sweep(a => DynamicMap<int, int>.New(a), (c, i) => c.TryAdd(-i, i), c => c.Values);

    [TestMethod]
    public void SortedSet() => Sweep(a => DynamicSortedSet<int>.New(a), (c, i) => c.TryAdd(i), c => c);

    [TestMethod]
    public void SortedMap() => Sweep(a => DynamicSortedMap<int, int>.New(a), (c, i) => c.TryAdd(-i, i), c => c.Values);

    [TestMethod]
    public void SlotMap() => Sweep(a => DynamicSlotMap<int>.New(a), (c, i) => c.TryAdd(i, out _), c => c.Values);

    [TestMethod]
    public void Text() => Sweep(
        a => DynamicString.New(a),
        (c, i) => c.TryAppend(i.ToString("0", null) + " "),
        c => c.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(int.Parse));

    [TestMethod]
    public void BitSet() => Sweep(
        a => DynamicBitSet.New(a),
        (c, i) => c.TryResize((8 * i) + 1) && (c[8 * i] = true),
        c => Enumerable.Range(0, (int)c.Length).Where(bit => c[bit]).Select(bit => bit / 8));

    [TestMethod]
    public void ListOfBoxes() => Sweep(
        a => DynamicList<Box<int>>.New(a),
        (c, i) => c.TryEnsureCapacity(c.Count + 1)
            && Box<int>.TryNew(c.Allocator, i, out Box<int> box) && c.TryAdd(box),
        c => c.Select(box => box.Value));

    private static void Sweep<T>(Func<IAllocator, T> create, Func<T, int, bool> tryAdd, Func<T, IEnumerable<int>> read)
        where T : IDisposable
    {
        foreach (bool counted in new[] { false, true })
        {
            int requests = Starvation.Sweep(starve =>
            {
                using StatsAllocator parent = new(SystemAllocator.Shared);
                using SlabAllocator slab = new(parent);
                using LimitAllocator budget = new(slab, long.MaxValue, leaveOpen: true);
                T container = create(counted ? budget : slab);
                using (starve())
                {
                    int[] added = [.. Enumerable.Range(0, 300).Where(i => tryAdd(container, i))];
                    Assert.IsTrue(read(container).Order().SequenceEqual(added));
                    container.Dispose();
                    slab.Trim();
                }

                Assert.AreEqual((0, 0), (budget.LiveBytes, parent.Snapshot.LiveBytes));
            });
            Assert.IsGreaterThan(1, requests);
        }
    }
}
