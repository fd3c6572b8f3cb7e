using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Concurrent;

/// <summary>Any number of threads may read an ordinary container while none writes.</summary>
[TestClass]
public class SharedReadingTests
{
    [TestMethod]
    [DataRow(3)]
    [DataRow(700)]
    public void ReadersAgreeAndWriteNothing(int count)
    {
        // The arena is not thread-safe, and all that the containers hold lies in this block.
        using Block<byte> memory = HeapAllocator.Shared.Allocate<byte>(1 << 20);
        using ArenaAllocator arena = ArenaAllocator.Over(memory);
        int[] items = [.. Enumerable.Range(0, count)];
        var list = DynamicList<int>.From(arena, items);
        var stack = DynamicStack<int>.From(arena, items);
        var queue = DynamicQueue<int>.From(arena, items);
        var set = DynamicSet<int>.From(arena, items);
        var sortedSet = DynamicSortedSet<int>.From(arena, items);
        var map = DynamicMap<Utf8String, int>.New(arena, TextComparer.OrdinalIgnoreCase);
        var sortedMap = DynamicSortedMap<Utf8String, int>.New(arena);
        var heap = DynamicPriorityQueue<int, int>.New(arena);
        var slots = DynamicSlotMap<int>.New(arena);
        var bits = DynamicBitSet.New(arena, count);
        var text = DynamicString.New(arena);
        var box = Box<int>.New(arena, count);
        string[] names = [.. items.Select(i => $"{i}".PadLeft(i % 50))];
        SlotKey<int>[] keys = [.. items.Select(slots.Add)];
        foreach (int i in items)
        {
            map.Add(names[i], i);
            sortedMap.Add(names[i], i);
            heap.Enqueue(i, -i);
            bits[i] = i % 3 == 0;
            text.Append(names[i]);
        }

        Assert.IsTrue(set.Remove(0) && map.Remove(names[0]) && slots.Remove(keys[0]));
        Func<object>[] reads =
        [
            () => (list.Sum(), list.IndexOf(2), list.BinarySearch(1), list[^1], stack.Sum(), stack.Peek()),
            () => (queue.Sum(), queue.Contains(2), box.Value),
            () => (heap.Peek(), heap.UnorderedItems.Sum(item => item.Priority)),
            () => (set.First(), set.Sum(), set.IsSubsetOf(items), set.SetEquals(set), set.Overlaps(items.Reverse())),
            () => (map.Values.First(), map.Sum(pair => pair.Key.Length), names.Count(name => map.ContainsKey(name))),
            () => (sortedSet.Min, sortedSet.GetViewBetween(1, 500).Count, sortedSet.IsSupersetOf(items)),
            () => (sortedMap.Values.Sum(), names.Count(name => sortedMap.ContainsKey(name))),
            () => (slots.Values.Sum(), keys.Count(slots.ContainsKey), bits.PopCount()),
            () => (text.ToString(), text.GetHashCode(), text.IndexOf("2")),
        ];
        byte[] before = memory.Span.ToArray();
        object[] expected = [.. reads.Select(read => read())];
        Assert.IsTrue(memory.Span.SequenceEqual(before), "A read wrote to a container.");

        Threads.Run(Threads.Many, _ =>
        {
            for (int step = 0; step < Threads.Steps(400); step++)
                Assert.AreEqual(expected[step % reads.Length], reads[step % reads.Length]());
        });
    }
}
