using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Tests.Containers;

/// <summary>After any history, a map or set is walked in the order of its twin.</summary>
[TestClass]
public sealed class TableOrderTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static readonly long s_maxNarrow = Table.MaxNarrowCapacity;
    private static readonly EqualityComparer<int> s_colliding =
        EqualityComparer<int>.Create((x, y) => x == y, x => x % 5);

    [TestInitialize]
    public void Start() => Assert.AreEqual(1L << 32, s_maxNarrow);

    [TestCleanup]
    public void RestoreTheLimit() => Table.MaxNarrowCapacity = s_maxNarrow;

    [TestMethod]
    [DataRow(10, false, false)]
    [DataRow(40, false, false)]
    [DataRow(600, false, false)]
    [DataRow(150, true, false)]
    [DataRow(150, false, true)]
    public void AMapKeepsTheOrderOfDictionary(int keys, bool colliding, bool wide)
    {
        Table.MaxNarrowCapacity = wide ? 40 : s_maxNarrow;
        var random = new Random(keys);
        var map = DynamicMap<int, int>.New(s_allocator, colliding ? s_colliding : null);
        Dictionary<int, int> twin = [];
        for (int step = 0; step < 20_000; step++)
        {
            int key = random.Next(keys), more = twin.Count + random.Next(3 * keys);
            switch (random.Next(1000) + (step / 1000 % 2 * 5000))
            {
                case < 600 or (>= 5000 and < 5300): map[key] = twin[key] = step; break;
                case < 700: Assert.AreEqual(twin.TryAdd(key, step), map.TryAdd(key, step)); break;
                case < 980 or (>= 5000 and < 5995): Assert.AreEqual(twin.Remove(key), map.Remove(key)); break;
                case < 988: map.EnsureCapacity(more); twin.EnsureCapacity(more); break;
                case < 996: map.TrimExcess(); Trim(twin.EnsureCapacity, twin.TrimExcess, twin.Count); break;
                case < 1000:
                    using (DynamicMap<int, int> old = map)
                        (map, twin) = (DynamicMap<int, int>.From(s_allocator, old, old.Comparer), new(twin));
                    break;
                default: map.Clear(); twin.Clear(); break;
            }

            Assert.AreEqual(twin.GetValueOrDefault(key + 1, -1), map.GetValueOrDefault(key + 1, -1));
            if (step % 5 == 0 && !(twin.Count == map.Count && twin.SequenceEqual(map)))
                Assert.Fail($"step {step}");
        }

        map.Dispose();
    }

    [TestMethod]
    [DataRow(10, false)]
    [DataRow(40, true)]
    [DataRow(300, false)]
    public void ASetKeepsTheOrderOfHashSet(int keys, bool colliding)
    {
        var random = new Random(keys);
        EqualityComparer<int> comparer = colliding ? s_colliding : null;
        using var set = DynamicSet<int>.New(s_allocator, comparer);
        HashSet<int> twin = new(comparer);
        for (int step = 0; step < 8000; step++)
        {
            int item = random.Next(keys), more = twin.Count + random.Next(3 * keys);
            switch (random.Next(100))
            {
                case < 50: Assert.AreEqual(twin.Add(item), set.Add(item)); break;
                case < 70: Assert.AreEqual(twin.Remove(item), set.Remove(item)); break;
                case < 75:
                    Assert.AreEqual((twin.Count != 0, twin.FirstOrDefault()), (set.TryTake(out item), item));
                    twin.Remove(item);
                    break;
                case < 77: set.EnsureCapacity(more); twin.EnsureCapacity(more); break;
                case < 79: set.TrimExcess(); Trim(twin.EnsureCapacity, twin.TrimExcess, twin.Count); break;
                case < 80: set.Clear(); twin.Clear(); break;
                case < 82: Assert.AreEqual(twin.RemoveWhere(x => x < item), set.RemoveWhere(x => x < item)); break;
                default: Combine(set, twin, random, keys); break;
            }

            if (!twin.SequenceEqual(set.ToArray()))
                Assert.Fail($"step {step}");
        }
    }

    [TestMethod]
    public void ASmallSetLosesItsElementsInTheOrderOfTheLargeOne()
    {
        int[] many = [.. Enumerable.Range(0, 500)], few = [400, -1, 7, 300, 20], later = [-2, -3, -4, -5];
        using DynamicSet<int> large = DynamicSet<int>.From(s_allocator, many),
            set = DynamicSet<int>.From(s_allocator, few);
        HashSet<int> twin = [.. few];
        set.ExceptWith(large);
        twin.ExceptWith(many);
        set.UnionWith(later);
        twin.UnionWith(later);
        CollectionAssert.AreEqual(twin.ToArray(), set.ToArray());
    }

    [TestMethod]
    public void AWalkCrossesLongGapsAndARemovalMovesNothing()
    {
        using var map = DynamicMap<int, int>.New(s_allocator);
        for (int key = 0; key < 300_000; key++)
            map.Add(key, key);
        int[] kept = [63, 64, 4095, 4096, 270_000, 299_999];
        ref int last = ref map.GetOrAdd(kept[^1]);
        foreach (int key in map.Keys)
            _ = kept.AsSpan().Contains(key) || map.Remove(key);
        last = -1;
        Assert.IsTrue(map.Keys.SequenceEqual(kept) && map[kept[^1]] == -1);
    }

    [TestMethod]
    public unsafe void AWideTableKeepsNumbersAbove32Bits()
    {
        Table.MaxNarrowCapacity = 40;
        using var set = DynamicSet<int>.WithCapacity(s_allocator, 100);
        TableHeader* table = Table.Open(set.Handle);
        uint*[] places =
        [
            table->WordOf(99), table->WordOf(0), table->Groups->Numbers,
            table->Groups[table->GroupCount - 1].Numbers + Group.Slots - 1,
        ];
        for (int i = 0; i < places.Length; i++)
            table->Write(places[i], ((i + 1L) << 40) + i);
        for (int i = 0; i < places.Length; i++)
            Assert.AreEqual(((i + 1L) << 40) + i, table->Read(places[i]));
        Assert.IsFalse(table->HasFastPath);
    }

    // The twin closes its gaps only if it can shrink, so it is first given room to spare.
    private static void Trim(Func<int, int> ensureCapacity, Action trimExcess, int count)
    {
        ensureCapacity((2 * count) + 20);
        trimExcess();
    }

    private static void Combine(DynamicSet<int> set, HashSet<int> twin, Random random, int keys)
    {
        int[] items = [.. new int[random.Next(4) == 0 ? 0 : random.Next(keys)].Select(_ => random.Next(keys))];
        IEqualityComparer<int> comparer = random.Next(3) == 0 ? s_colliding : set.Comparer;
        using var ours = DynamicSet<int>.From(s_allocator, items, comparer);
        using var list = DynamicList<int>.From(s_allocator, items);
        HashSet<int> standard = new(items, comparer);
        if (items is [int first, ..])
            Assert.IsTrue(ours.Remove(first) && standard.Remove(first));
        (IEnumerable<int> Ours, IEnumerable<int> Twin)[] operands =
        [
            (items, items), (items.Select(x => x), items.Select(x => x)), (list, items.ToList()), (ours, standard),
            (standard, standard), (set, twin),
        ];
        (Action<IEnumerable<int>> Ours, Action<IEnumerable<int>> Twin)[] changes =
        [
            (set.UnionWith, twin.UnionWith), (set.IntersectWith, twin.IntersectWith),
            (set.ExceptWith, twin.ExceptWith), (set.SymmetricExceptWith, twin.SymmetricExceptWith),
        ];
        var operand = operands[random.Next(operands.Length)];
        var change = changes[random.Next(changes.Length)];
        change.Ours(operand.Ours);
        change.Twin(operand.Twin);
    }
}
