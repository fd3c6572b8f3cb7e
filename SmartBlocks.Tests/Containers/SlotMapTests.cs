#if !NETSTANDARD_BUILD
using System.Text.Json;
#endif
using SmartBlocks.Containers;
using SmartBlocks.Containers.Slots;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SlotMapContractTests
    : ContainerContract<DynamicSlotMap<Tracked>, KeyValuePair<SlotKey<Tracked>, Tracked>>
{
    protected override DynamicSlotMap<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicSlotMap<Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicSlotMap<Tracked> container, int id) => container.Add(new(id));

    protected override bool TryAdd(DynamicSlotMap<Tracked> container, int id) => container.TryAdd(new(id), out _);

    protected override void Clear(DynamicSlotMap<Tracked> container) => container.Clear();
}

[TestClass]
public sealed unsafe class SlotMapTests
{
    [TestInitialize]
    public void ResetElements() => Tracked.Reset();

    [TestMethod]
    public void AgreesWithADictionaryAndNeverRepeatsAKey()
    {
        for (int seed = 0; seed < 4; seed++)
        {
            Compare(seed, 6000, n => n);
            Compare(seed, 100, n => new Wide { Id = n });
        }
    }

    [TestMethod]
    public void ValuesStayWhereTheyAre()
    {
        using var map = DynamicSlotMap<Node>.New(HeapAllocator.Shared);
        SlotKey<Node> root = map.Add(default);
        ref Node node = ref map[root];
        for (int i = 1; i < 10_000; i++)
            Assert.AreEqual(i, (node.Left = map.Add(new(root, node.Left))).Index);
        map.TrimExcess();
        Assert.AreEqual(9999, map[root].Left.Index);
        Assert.AreEqual(9998, map[node.Left].Right.Index);
        Assert.AreEqual(16, sizeof(Node));
    }

    [TestMethod]
    public void RefusesDefaultForeignAndMadeUpKeys()
    {
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        Assert.IsFalse(map.ContainsKey(default));
        SlotKey<int> first = map.Add(1), second = map.Add(2);
        Assert.Contains("default", Assert.ThrowsExactly<KeyNotFoundException>(() => map[default]).Message);
        for (int i = 0; i < 100; i++)
        {
            using var other = DynamicSlotMap<int>.New(HeapAllocator.Shared);
            Assert.IsFalse(map.ContainsKey(other.Add(1)));
        }

        map.Remove(first);
        map.Remove(second);
        ulong stored = SlotOf(map, second)->Key;
        foreach (ulong bits in new[] { 0UL, stored, second.ToBits(), second.ToBits() + (1UL << 32), ulong.MaxValue })
        {
            var key = SlotKey<int>.FromBits(bits);
            Assert.IsFalse(map.ContainsKey(key) || map.TryGet(key, out _) || map.Remove(key));
            Assert.ThrowsExactly<KeyNotFoundException>(() => map[key]);
        }
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void AWornSlotRetiresForGood(bool byClear)
    {
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        SlotKey<int> key = map.Add(0);
        key = SlotKey<int>.FromBits(SlotOf(map, key)->Key = (uint.MaxValue - 1UL) << 32);
        map.Remove(key);
        key = map.Add(1);
        Assert.AreEqual($"0:{uint.MaxValue}", key.ToString());
        if (!byClear)
            map.Remove(key);
        for (int round = 0; round < 3; round++)
        {
            if (byClear || round > 0)
                map.Clear();
            map.TrimExcess();
            for (int i = 1; i < 20; i++)
                Assert.AreEqual(i, map.Add(i).Index);
            Assert.AreEqual(31, map.Capacity);
            Assert.IsFalse(map.ContainsKey(key));
            using var loaded = DynamicSlotMap<int>.Load(HeapAllocator.Shared, map.SaveKeys(), [.. map.Values]);
            Assert.AreEqual(map.Add(0), loaded.Add(0));
        }
    }

    [TestMethod]
    public void AWalkChangesValuesAndLetsAnyBeRemoved()
    {
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        SlotKey<int>[] keys = [.. Enumerable.Range(0, 3000).Select(map.Add)];
        foreach (DynamicSlotMap<int>.Entry entry in map)
        {
            Assert.AreEqual(0, entry.Value % 2);
            map.Remove(keys[entry.Value + 1]);
            if (entry.Value++ % 4 == 0)
                map.Remove(entry.Key);
        }

        foreach (ref int value in map.Values)
            value++;
        CollectionAssert.AreEqual(Enumerable.Range(1, 750).Select(i => 4 * i).ToArray(), map.Values.ToArray());
    }

    [TestMethod]
    public void AWalkDoesNotLookAtVacantSlots()
    {
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        SlotKey<int>[] keys = [.. Enumerable.Range(0, 300_000).Select(map.Add)];
        foreach (SlotKey<int> key in keys[1..^1])
        {
            // A walk that looked would now take the slot for a full one.
            map.Remove(key);
            SlotOf(map, key)->Key = key.ToBits();
        }

        CollectionAssert.AreEqual(new[] { keys[0], keys[^1] }, map.Keys.ToArray());
    }

    [TestMethod]
    public void DiesWithAnyOneOfItsChunks()
    {
        using var arena = new ArenaAllocator();
        using var stats = new StatsAllocator(SystemAllocator.Shared);

        // Only the fourth chunk, of 16 slots, has this size.
        using var inner = new Segregator(256, arena, stats, leaveOpen: true);
        using var split = new Segregator(255, stats, inner, leaveOpen: true);
        var map = DynamicSlotMap<Tracked>.New(split);
        SlotKey<Tracked>[] keys = [.. Enumerable.Range(0, 100).Select(id => map.Add(new(id)))];
        arena.Reset();
        Assert.ThrowsExactly<ObjectDisposedException>(() => map[keys[0]]);
        map.Dispose();
        Tracked.AssertDisposed([.. Enumerable.Range(0, 100).Where(id => id is < 16 or >= 32)]);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void SurvivesTheLossOfAChunkThatItGaveBack()
    {
        using var arena = new ArenaAllocator();
        using var map = DynamicSlotMap<int>.WithCapacity(arena, 4);
        SlotKey<int> key = map.Add(7);
        using (arena.Scope())
        {
            map.EnsureCapacity(16);
            map.TrimExcess();
        }

        Assert.AreEqual(7, map[key]);
    }

    [TestMethod]
    public void OwnsItsValuesWhichMayRemoveEachOther()
    {
        var map = DynamicSlotMap<Tracked>.New(HeapAllocator.Shared);
        SlotKey<Tracked>[] keys = [.. Enumerable.Range(0, 6).Select(id => map.Add(new(id)))];
        Assert.IsTrue(map.Remove(keys[0], out Tracked taken) && taken.Id == 0 && map.Remove(keys[1]));
        Tracked.AssertDisposed(1);
        Tracked.OnDispose = _ => map.Remove(keys[4]);
        map.Clear();
        map.Dispose();
        Tracked.AssertDisposed(1, 2, 3, 4, 5);
    }

    [TestMethod]
    public void IsLightWhenSmallOrTrimmed()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        using var map = DynamicSlotMap<long>.New(stats);
        map.Add(1);
        long small = stats.Snapshot.LiveBytes;
        Assert.IsLessThan(400, small);
        foreach (SlotKey<long> key in Enumerable.Range(0, 50_000).Select(i => map.Add(i)).ToArray())
            map.Remove(key);
        map.TrimExcess();
        Assert.AreEqual(small, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void LoadRefusesDamagedKeysAndTakesNothing()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        map.Add(0);
        map.Remove(map.Add(1));
        byte[] saved = map.SaveKeys();
        byte[] With(int offset, uint word) =>
            [.. saved[..offset], .. BitConverter.GetBytes(word), .. saved[(offset + 4)..]];
        byte[][] damaged =
        [
            [], saved[..^1], With(0, 0), With(4, 0), With(4, uint.MaxValue), With(12, uint.MaxValue), With(16, 1),
            With(16, 2), With(20, 0), With(24, uint.MaxValue),
        ];
        foreach (byte[] keys in damaged)
            Assert.ThrowsExactly<ArgumentException>(() => DynamicSlotMap<Tracked>.Load(stats, keys, [new(1)]));
        Assert.ThrowsExactly<ArgumentException>(() => DynamicSlotMap<Tracked>.Load(stats, saved, []));
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        Tracked.AssertDisposed();
        Assert.IsGreaterThan(
            2, FailureSweep.Run(allocator => DynamicSlotMap<int>.Load(allocator, saved, [1]).Dispose()));
    }

    [TestMethod]
    public void SavedKeysKeepTheirForm()
    {
        byte[] saved = Convert.FromHexString("534C4D3109000000010000000100000001000000050000000000000007000000");
        using var map = DynamicSlotMap<int>.Load(HeapAllocator.Shared, saved, [42]);
        CollectionAssert.AreEqual(saved, map.SaveKeys());
        Assert.AreEqual("1:5 0:8 2:9", $"{map.Keys.Single()} {map.Add(0)} {map.Add(0)}");
    }

    [TestMethod]
    public void ALoadedNewMapGivesTheSameKeysAndSavingWritesNothing()
    {
        using var map = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        using var loaded = DynamicSlotMap<int>.Load(HeapAllocator.Shared, map.SaveKeys(), []);
        Assert.AreEqual(0u, SlotHeader.Of(map.Handle)->Floor);
        Assert.AreEqual(map.Add(1), loaded.Add(1));
    }

    [TestMethod]
    public void ALoadedMapIsTrimmedAsFarAsAGrownOne()
    {
        using StatsAllocator grown = new(SystemAllocator.Shared), again = new(SystemAllocator.Shared);
        using var map = DynamicSlotMap<long>.New(grown);
        SlotKey<long>[] keys = [.. Enumerable.Range(0, 50_000).Select(i => map.Add(i))];
        using var loaded = DynamicSlotMap<long>.Load(again, map.SaveKeys(), [.. map.Values]);
        Assert.IsTrue(keys.Skip(1).All(key => map.Remove(key) && loaded.Remove(key)));
        map.TrimExcess();
        loaded.TrimExcess();
        Assert.AreEqual(grown.Snapshot.LiveBytes, again.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ASeedGivesTheSameKeysInEveryRun()
    {
        using var map = DynamicSlotMap<int>.WithSeed(HeapAllocator.Shared, 1);
        using var roomy = DynamicSlotMap<int>.WithSeed(HeapAllocator.Shared, 1, capacity: 100);
        using var other = DynamicSlotMap<int>.WithSeed(HeapAllocator.Shared, 0);
        Assert.AreEqual("0:506952114 0:506952114 0:1", $"{map.Add(5)} {roomy.Add(5)} {other.Add(5)}");
        Assert.IsTrue(map.Keys.Contains(roomy.Keys.Single()) && !map.Keys.Contains(other.Keys.Single()));
        Assert.IsTrue(map.Values.Contains(5) && !map.Values.Contains(6));
    }

    [TestMethod]
    public void AKeyWithoutATypeIsTheSameKey()
    {
        SlotKey<int> low = SlotKey<int>.FromBits((9UL << 32) | 1), high = SlotKey<int>.FromBits((3UL << 32) | 2);
        SlotKey key = low;
        Assert.IsTrue(key == low && key != high && key < high && (SlotKey<int>)key == low && key.As<int>() == low);
        Assert.AreEqual((1, "1:9", low.GetHashCode()), (key.Index, key.ToString(), key.GetHashCode()));
        Assert.IsTrue(low < high && low.CompareTo(high) < 0 && default(SlotKey).IsNone);
#if !NETSTANDARD_BUILD
        const string Json = """{"1:9":null,"2:3":"1:9"}""";
        Dictionary<SlotKey, SlotKey> links = new() { [low] = default, [high] = low };
        Assert.AreEqual(Json, JsonSerializer.Serialize(links));
        Assert.IsTrue(links.SequenceEqual(JsonSerializer.Deserialize<Dictionary<SlotKey, SlotKey>>(Json)));
#endif
    }

    private static SlotStore<int>.Slot* SlotOf(DynamicSlotMap<int> map, SlotKey<int> key) =>
        SlotStore<int>.At(SlotHeader.Of(map.Handle)->Directory, key.Index);

    private static void Compare<T>(int seed, int most, Func<int, T> make) where T : unmanaged
    {
        var random = new Random(seed);
        using var debug = new DebugAllocator(SystemAllocator.Shared, captureCallSites: false);
        var map = DynamicSlotMap<T>.New(debug);
        SortedDictionary<SlotKey<T>, T> twin = [];
        HashSet<SlotKey<T>> issued = [];
        for (int round = 0; round < 40; round++)
        {
            for (int i = random.Next(most >> random.Next(8)); i > 0; i--)
            {
                SlotKey<T> key = map.Add(make(i));
                Assert.IsTrue(issued.Add(key) && key.Index < map.Capacity);
                twin.Add(key, make(i));
            }

            int from = random.Next(twin.Count + 1), chance = random.Next(1, 3);
            foreach (SlotKey<T> key in twin.Keys.Skip(from).OrderBy(_ => random.Next()).ToArray())
            {
                if (random.Next(chance) == 0)
                    Assert.IsTrue(map.Remove(key, out T value) && value.Equals(twin[key]) && twin.Remove(key));
            }

            switch (random.Next(6))
            {
                case 0:
                    map.Clear();
                    twin.Clear();
                    break;
                case 1:
                    Assert.IsGreaterThanOrEqualTo(from * 2, map.EnsureCapacity(from * 2));
                    break;
                case 2:
                    var loaded = DynamicSlotMap<T>.Load(debug, map.SaveKeys(), [.. map.Values]);
                    for (int i = 0; i < 50; i++)
                    {
                        SlotKey<T> key = map.Add(make(i));
                        Assert.AreEqual(key, loaded.Add(make(i)));
                        Assert.IsTrue(issued.Add(key) && twin.TryAdd(key, make(i)));
                    }

                    map.Dispose();
                    map = loaded;
                    break;
            }

            if (random.Next(2) == 0)
                map.TrimExcess();
            Assert.IsTrue(twin.SequenceEqual(map) && twin.Count == map.Count, $"seed {seed}, round {round}");
            Assert.IsTrue(issued.All(key => map.ContainsKey(key) == twin.ContainsKey(key)));
            Assert.IsTrue(twin.Keys.SequenceEqual(
                Enumerable.Range(-1, (int)map.Capacity + 2)
                    .Select(index => map.TryGetKey(index, out SlotKey<T> key) ? key : default)
                    .Where(key => !key.IsNone)));
        }

        map.Dispose();
    }

    private record struct Node(SlotKey<Node> Left, SlotKey<Node> Right);

    [System.Runtime.InteropServices.StructLayout(System.Runtime.InteropServices.LayoutKind.Sequential, Size = 9000)]
    private record struct Wide(int Id);
}
