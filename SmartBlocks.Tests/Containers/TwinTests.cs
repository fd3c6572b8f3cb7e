using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>Seeded random operations against the standard twin, on several allocators.</summary>
[TestClass]
public sealed class TwinTests
{
    private const int Steps = 2000;

    public static IEnumerable<object[]> Allocators =>
        [["system"], ["heap"], ["slab"], ["arena"], ["composition"]];

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void Stack(string name) => Run(name, (allocator, random) =>
    {
        using var stack = DynamicStack<double>.New(allocator);
        Stack<double> twin = new();
        for (int step = 0; step < Steps; step++)
        {
            switch (random.Next(200))
            {
                case < 3: stack.PushRange(Enumerable.Range(step, 1).Select(i => (double)i)); twin.Push(step); break;
                case < 110: stack.Push(step); twin.Push(step); break;
                case < 180: Assert.AreEqual((twin.TryPop(out double a), a), (stack.TryPop(out a), a)); break;
                case < 190: Assert.AreEqual((twin.TryPeek(out double b), b), (stack.TryPeek(out b), b)); break;
                case < 195: Assert.AreEqual(twin.Contains(step - 9), stack.Contains(step - 9)); break;
                case < 199: stack.TrimExcess(); CollectionAssert.AreEqual(twin.ToArray(), stack.ToArray()); break;
                default: stack.Clear(); twin.Clear(); break;
            }

            Assert.IsTrue(twin.SequenceEqual(stack));
        }
    });

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void List(string name) => Run(name, (allocator, random) =>
    {
        using var list = DynamicList<int>.New(allocator);
        List<int> twin = [];
        for (int step = 0; step < Steps; step++)
        {
            int value = random.Next(60), gap = random.Next(twin.Count + 1), at = random.Next(twin.Count);
            int length = random.Next(Math.Min(20, twin.Count - at) + 1);
            switch (twin.Count == 0 ? 0 : random.Next(20))
            {
                case 0 or 1: list.Add(value); twin.Add(value); break;
                case 2: list.Insert(gap, value); twin.Insert(gap, value); break;
                case 3:
                    list.InsertRange(gap, list.Window(at, length));
                    twin.InsertRange(gap, twin[at..(at + length)]);
                    break;
                case 4: list.AddRange(list.Window(at, length)); twin.AddRange(twin[at..(at + length)]); break;
                case 5: list.RemoveAt(at); twin.RemoveAt(at); break;
                case 6: list.SwapRemoveAt(at); twin[at] = twin[^1]; twin.RemoveAt(twin.Count - 1); break;
                case 7: list.RemoveRange(at, length); twin.RemoveRange(at, length); break;
                case 8:
                    Assert.AreEqual(twin.RemoveAll(x => x % 20 == value), list.RemoveAll(x => x % 20 == value));
                    break;
                case 9: Assert.AreEqual(twin.Remove(value), list.Remove(value)); break;
                case 10: Assert.AreEqual(twin.IndexOf(value, gap), list.IndexOf(value, gap)); break;
                case 11: Assert.AreEqual(twin.LastIndexOf(value), list.LastIndexOf(value)); break;
                case 12: list.Reverse(at, length); twin.Reverse(at, length); break;
                case 13: list.TrimExcess(); Assert.AreEqual(twin.Count, list.Capacity); break;
                case 14: list.Set(at, value); twin[at] = value; break;
                case 15: list.Resize(twin.Count + 2); twin.AddRange([0, 0]); break;
                case 16: Assert.AreEqual(twin.FindIndex(x => x > value), list.FindIndex(x => x > value)); break;
                case 17: list.InsertRange(gap, twin.Take(3)); twin.InsertRange(gap, [.. twin.Take(3)]); break;
                case 18: list.AddRange(twin.Skip(at).Take(2)); twin.AddRange([.. twin.Skip(at).Take(2)]); break;
                default:
                    list.Sort();
                    twin.Sort();
                    Assert.AreEqual(twin.BinarySearch(value), list.BinarySearch(value));
                    break;
            }

            Assert.IsTrue(list.Span.SequenceEqual(twin.ToArray()), $"step {step}");
        }
    });

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void Queue(string name) => Run(name, (allocator, random) =>
    {
        using var queue = DynamicQueue<int>.New(allocator);
        List<int> twin = [];
        for (int step = 0; step < Steps; step++)
        {
            switch (twin.Count == 0 ? 0 : random.Next(200))
            {
                case < 50: queue.Enqueue(step); twin.Add(step); break;
                case < 100: queue.EnqueueFront(step); twin.Insert(0, step); break;
                case < 140: Assert.AreEqual(twin[0], queue.Dequeue()); twin.RemoveAt(0); break;
                case < 175: Assert.AreEqual(twin[^1], queue.DequeueBack()); twin.RemoveAt(twin.Count - 1); break;
                case < 177: queue.EnqueueRange(Enumerable.Range(step, 2)); twin.AddRange([step, step + 1]); break;
                case < 180:
                    queue.GetSpans(out Span<int> front, out Span<int> back);
                    Span<int> own = step % 2 == 0 ? front : back;
                    own = own[Math.Max(0, own.Length - 9)..];
                    twin.AddRange(own);
                    queue.EnqueueRange(own);
                    break;
                case < 183: Assert.AreEqual(twin.Contains(step - 5), queue.Contains(step - 5)); break;
                case < 185: Assert.AreEqual((twin[0], twin[^1]), (queue.Peek(), queue.PeekBack())); break;
                case < 190: queue.EnsureCapacity(queue.Count + random.Next(30)); break;
                case < 199: queue.TrimExcess(); break;
                default: queue.Clear(); twin.Clear(); break;
            }

            Assert.IsTrue(twin.SequenceEqual(step % 2 == 0 ? queue : queue.ToArray()), $"step {step}");
        }
    });

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void Map(string name) => Run(name, (allocator, random) =>
    {
        using var map = DynamicMap<long, int>.New(allocator);
        Dictionary<long, int> twin = [];
        for (int step = 0; step < 8 * Steps; step++)
        {
            long key = random.Next(600);
            switch (random.Next(2000))
            {
                case < 400: Assert.AreEqual(twin.TryAdd(key, step), map.TryAdd(key, step)); break;
                case < 700: map[key] = twin[key] = step; break;
                case < 900: Assert.AreEqual(twin[key] = twin.GetValueOrDefault(key) + 1, ++map.GetOrAdd(key)); break;
                case < 1400: Assert.AreEqual((twin.Remove(key, out int a), a), (map.Remove(key, out a), a)); break;
                case < 1980:
                    Assert.AreEqual((twin.TryGetValue(key, out int b), b), (map.TryGetValue(key, out b), b));
                    break;
                case < 1999:
                    map.TrimExcess();
                    CollectionAssert.AreEquivalent(twin.ToArray(), map.ToArray());
                    Assert.IsTrue(map.Keys.Zip(map.Values, KeyValuePair.Create).SequenceEqual(map));
                    break;
                default: map.Clear(); twin.Clear(); break;
            }

            Assert.AreEqual(twin.Count, map.Count);
        }
    });

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void Set(string name) => Run(name, (allocator, random) =>
    {
        using DynamicSet<short> set = DynamicSet<short>.New(allocator), other = DynamicSet<short>.New(allocator);
        HashSet<short> twin = [], otherTwin = [];
        for (int step = 0; step < Steps; step++)
        {
            short item = (short)random.Next(-30, 30);
            switch (random.Next(100))
            {
                case < 40: Assert.AreEqual(twin.Add(item), set.Add(item)); break;
                case < 70: Assert.AreEqual(otherTwin.Add(item), other.Add(item)); break;
                case < 90: Assert.AreEqual(twin.Remove(item), set.Remove(item)); break;
                case < 92: set.UnionWith(other); twin.UnionWith(otherTwin); break;
                case < 94: set.IntersectWith(other); twin.IntersectWith(otherTwin); break;
                case < 96: other.ExceptWith(set); otherTwin.ExceptWith(twin); break;
                default: Assert.AreEqual(twin.RemoveWhere(x => x > item), set.RemoveWhere(x => x > item)); break;
            }

            Assert.IsTrue(twin.SetEquals(set.ToArray()));
            Assert.AreEqual(twin.IsSubsetOf(otherTwin), set.IsSubsetOf(other));
            Assert.AreEqual(twin.IsSupersetOf(otherTwin), set.IsSupersetOf(other));
            Assert.AreEqual(twin.Overlaps(otherTwin), set.Overlaps(other));
            Assert.AreEqual(twin.SetEquals(otherTwin), set.SetEquals(other));
        }
    });

    [TestMethod]
    [DynamicData(nameof(Allocators))]
    public void Text(string name) => Run(name, (allocator, random) =>
    {
        using var text = DynamicString.New(allocator);
        StringBuilder twin = new();
        for (int step = 0; step < Steps / 4; step++)
        {
            switch (twin.Length > 2000 ? 0 : random.Next(1, 8))
            {
                case 0: text.Clear(); twin.Clear(); break;
                case 1: text.Append("grüß 🌍"); twin.Append("grüß 🌍"); break;
                case 2: text.Append("日本"u8); twin.Append("日本"); break;
                case 3: text.Append('é'); twin.Append('é'); break;
                case 4: text.Append(text); twin.Append(twin); break;
                case 5: text.Append($"<{text}>"); twin.Append("<" + twin + ">"); break;
                case 6: text.TrimExcess(); break;
                default:
                    text.Append($"{step,6:x}|{step / 7.0,-9:F2}|{"é",3}{DayOfWeek.Monday}{1e300:F0}");
                    twin.Append(FormattableString.Invariant(
                        $"{step,6:x}|{step / 7.0,-9:F2}|{"é",3}{DayOfWeek.Monday}{1e300:F0}"));
                    break;
            }

            Assert.AreEqual(twin.ToString(), text.ToString());
        }
    });

    private static void Run(string name, Action<IAllocator, Random> test)
    {
        using var stats = new StatsAllocator(name switch
        {
            "system" => SystemAllocator.Shared,
            "heap" => new HeapAllocator(),
            "slab" => new SlabAllocator(),
            "arena" => new ArenaAllocator(chunkSize: 1024),
            _ => new Segregator(
                threshold: 256,
                small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size)),
                large: new Fallback(ArenaAllocator.Fixed(8192), SystemAllocator.Shared)),
        });
        test(stats, new Random(name.Sum(c => c)));
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }
}
