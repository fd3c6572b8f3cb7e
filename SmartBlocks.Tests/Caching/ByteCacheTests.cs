using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Caching;
using SmartBlocks.Tests.Contract;
using static SmartBlocks.Tests.Caching.CacheFixture;

namespace SmartBlocks.Tests.Caching;

[TestClass]
public class ByteCacheTests
{
    private readonly ManualClock _clock = new();

    [TestMethod]
    [DataRow(Smallest, 60, 400, false)]
    [DataRow(Smallest, 3000, 40, true)]
    [DataRow(Smallest, 50, Smallest / 4, true)]
    [DataRow(100 << 20, 5000, 2000, false)]
    public void AgreesWithADictionaryButForEvictions(int maxBytes, int keys, int longest, bool evicts)
    {
        using StatsAllocator memory = new(HeapAllocator.Shared);
        using (var cache = ByteCache.New(memory, maxBytes))
        {
            (Dictionary<string, byte[]> model, Random random) = ([], new(keys));
            for (int step = 0; step < 30_000; step++)
            {
                int id = random.Next(keys), dice = random.Next(10);
                string key = $"{id}".PadLeft(id % 97 == 5 ? 700 : 0, 'k');
                byte[] value = Value(id, step, random.Next(8, longest + 1));
                if (evicts && !cache.ContainsKey(key))
                    model.Remove(key);
                if (dice < 4)
                    cache.Set(key, model[key] = value);
                else if (dice == 4)
                    Assert.AreEqual(model.TryAdd(key, value), cache.TryAdd(key, value));
                else if (dice == 5)
                    Assert.AreEqual(model.Remove(key), cache.Remove(key));
                Assert.IsTrue(model.GetValueOrDefault(key).AsSpan().SequenceEqual(cache.Get(key)));
                if (step == 20_000)
                {
                    cache.Clear();
                    model.Clear();
                }
            }

            Assert.AreEqual(model.Keys.Count(cache.ContainsKey), cache.Count);
            Assert.AreEqual(evicts, cache.Stats.Evictions > 0);
        }

        Assert.IsLessThanOrEqualTo(maxBytes, memory.Snapshot.PeakBytes);
        Assert.AreEqual(0, memory.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void MostOfTheCapHoldsEntriesHoweverTheSizesDrift()
    {
        const int Cap = 1 << 20;
        using var cache = _clock.NewCache(Cap);
        int id = 0;
        foreach ((int length, double share) in ((int, double)[])[(8, 0.5), (3000, 0.9), (100, 0.75), (50_000, 0.85)])
        {
            for (long written = 0; written < 3 * Cap; written += length + 20)
                cache.Set($"{++id}", Value(id, 0, length));
            Assert.IsGreaterThan(share * Cap, cache.Stats.EntryBytes, $"values of {length} bytes");
            Assert.IsLessThanOrEqualTo(Cap, cache.Stats.AllocatedBytes);
        }
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void ReplacedAndExpiredEntriesMakeRoomBeforeTheCacheGrows(bool expire)
    {
        using var cache = _clock.NewCache(16 << 20);
        Assert.AreEqual(0, cache.Stats.AllocatedBytes);
        for (int id = 0; id < 500; id++)
            cache.Set($"kept {id}", new byte[300]);
        for (int id = 0; id < 30_000; id++, _clock.Advance(1))
            cache.Set($"{(expire ? id : 0)}", new byte[300], CacheLifetime.Fixed(TimeSpan.FromSeconds(100)));
        Assert.IsLessThanOrEqualTo(1 << 20, cache.Stats.AllocatedBytes);
        Assert.IsTrue(Enumerable.Range(0, 500).All(id => cache.ContainsKey($"kept {id}")));
    }

    [TestMethod]
    public void AScanLeavesWhatIsInUse()
    {
        using var cache = _clock.NewCache(1 << 20);
        string[] used = [.. Enumerable.Range(0, 2500).Select(id => $"used {id}")];
        Array.ForEach(used, key => cache.Set(key, new byte[200]));
        Array.ForEach(used, key => cache.Get(key));
        for (int id = 0; id < 30_000; id++)
            cache.Set($"scan {id}", new byte[200]);
        Assert.AreEqual(used.Length, used.Count(cache.ContainsKey));
    }

    [TestMethod]
    [DataRow(64 << 10)]
    [DataRow(1 << 20)]
    public void AScanOfLargeValuesLeavesSmallOnesThatAreInUse(int length)
    {
        using var cache = _clock.NewCache(32 << 20);
        string[] used = [.. Enumerable.Range(0, 78_000).Select(id => $"used {id}")];
        Array.ForEach(used, key => cache.Set(key, new byte[100]));
        Array.ForEach(used, key => cache.Refresh(key));
        byte[] large = new byte[length];
        for (int id = 0; id < (64 << 20) / length; id++)
            cache.Set($"scan {id}", large);
        Assert.IsGreaterThan(used.Length * 0.95, used.Count(cache.ContainsKey));
    }

    [TestMethod]
    public void AReadThatSkippedTheClockDoesNotEndALifetime()
    {
        Record record = default;
        CacheLifetime.Sliding(TimeSpan.FromTicks(10)).Start(ref record, now: 100);
        record.Use(ByteCache.NoTime);
        Assert.IsTrue(record.HasExpired(110));
    }

    [TestMethod]
    public void AShortSpanGetsTheLengthAndIsNeitherWrittenNorCounted()
    {
        using var cache = _clock.NewCache(Smallest);
        cache.Set("a", [1, 2, 3]);
        cache.Set("", []);
        byte[] room = [9, 9, 9, 9];
        Assert.AreEqual((false, 3), (cache.TryGet("a", room.AsSpan(0, 2), out int length), length));
        Assert.AreEqual((false, 0), (cache.TryGet("b", room, out length), length));
        Assert.AreEqual((true, 0), (cache.TryGet("", [], out length), length));
        Assert.AreEqual("09090909", Convert.ToHexString(room));
        Assert.AreEqual((true, 3), (cache.TryGet("a"u8, room, out length), length));
        Assert.AreEqual("01020309", Convert.ToHexString(room));
        Assert.AreEqual((2, 1, 2, 32), (cache.Stats.Hits, cache.Stats.Misses, cache.Count, cache.Stats.EntryBytes));
    }

    [TestMethod]
    public void TextIsItsUtf8AndLoneSurrogatesStayApart()
    {
        using var cache = _clock.NewCache(Smallest);
        string[] whole = ["a", "a\0", "\u0080", "é", "\u07FF", "\u0800", "\uFFFD", "?", "\U00010000", "x\U0010FFFFy"];
        string[] keys = [.. whole, "\uD800", "\uD801", "\uDC00", "\uDC00\uD800", "\uD800\uD800\uDC00"];
        Assert.IsTrue(keys.All(key => cache.TryAdd(key.AsSpan(), [])));
        Assert.IsTrue(whole.All(key => cache.Remove(Encoding.UTF8.GetBytes(key))));
        Assert.ThrowsExactly<ArgumentNullException>(() => cache.ContainsKey((string)null));
    }

    [TestMethod]
    [DataRow(Smallest, Smallest / 4)]
    [DataRow(64 << 20, 8 << 20)]
    public void TheLongestKeyAndValueFitAndLongerOnesAreRefused(int maxBytes, int longest)
    {
        using var cache = _clock.NewCache(maxBytes);
        string key = new('é', ByteCache.MaxKeyLength / 2);
        for (int version = 0; version < 6; version++)
        {
            cache.Set(key, Value(1, version, longest), CacheLifetime.Sliding(TimeSpan.MaxValue));
            Assert.AreEqual(version, VersionOf(1, cache.Get(key)));
        }

        Assert.ThrowsExactly<ArgumentException>(() => cache.Set(key + "x", []));
        Assert.IsFalse(cache.ContainsKey(key + key));
        Assert.ThrowsExactly<ArgumentException>(() => cache.TryAdd(key, new byte[longest + 1]));
        Assert.IsTrue(cache.ContainsKey(key));
        Assert.ThrowsExactly<ArgumentException>(() => cache.Set(key, new byte[longest + 1]));
        Assert.IsFalse(cache.ContainsKey(key));
    }

    [TestMethod]
    public void LifetimesEndOnTime()
    {
        using var cache = _clock.NewCache(Smallest);
        var ten = TimeSpan.FromSeconds(10);
        cache.Set("fixed", [], CacheLifetime.Fixed(ten));
        cache.Set("until", [], CacheLifetime.Until(_clock.Now + ten));
        cache.Set("idle", [], CacheLifetime.Sliding(ten));
        cache.Set("read", [], CacheLifetime.Sliding(ten));
        cache.Set("capped", [], CacheLifetime.Fixed(2 * ten).WithSliding(ten));
        cache.Set("past", []);
        cache.Set("past", [], CacheLifetime.Until(DateTimeOffset.MinValue));
        foreach ((int step, string left) in ((int, string)[])
            [(9, "fixed until idle read capped"), (1, "read capped"), (9, "read capped"), (1, "read"), (10, "")])
        {
            _clock.Advance(step);
            string[] keys = ["fixed", "until", "idle", "read", "capped", "past"];
            Assert.AreEqual(left, string.Join(' ', keys.Where(cache.ContainsKey)));
            cache.Get("fixed");
            cache.Get("read");
            cache.Refresh("capped");
        }

        Assert.AreEqual((0, 5), (cache.Count, cache.Stats.Expirations));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => CacheLifetime.Sliding(TimeSpan.Zero));
    }

    [TestMethod]
    public void ARefusalRemovesTheKeyOfASetAndChangesNothingElse()
    {
        for (int served = 1; served < 40; served++)
        {
            using StatsAllocator memory = new(HeapAllocator.Shared);
            using FailingAllocator failing = new(memory, served, failCount: 1, leaveOpen: true);
            using (var cache = ByteCache.New(failing, 2 * Smallest))
            {
                Dictionary<int, int> model = [];
                for (int step = 0; step < 400; step++)
                {
                    int id = step % 2 == 0 ? step : step - 1;
                    try
                    {
                        cache.Set($"{id}", Value(id, model[id] = step, step % 2 == 0 ? 8 : 400));
                    }
                    catch (InsufficientMemoryException)
                    {
                        model.Remove(id);
                        Assert.IsFalse(cache.ContainsKey($"{id}"));
                    }
                }

                Assert.AreEqual((1, model.Count), (failing.InjectedFailures, cache.Count));
                Assert.IsTrue(model.All(entry => VersionOf(entry.Key, cache.Get($"{entry.Key}")) == entry.Value));
            }

            Assert.AreEqual(0, memory.Snapshot.LiveBytes);
        }
    }

    [TestMethod]
    public void CallsThrowOnceTheCacheOrItsMemoryIsGone()
    {
        using ArenaAllocator arena = new();
        Assert.ThrowsExactly<ArgumentException>(() => ByteCache.New(arena, Smallest));
        using SynchronizedAllocator shared = new(arena, leaveOpen: true);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => ByteCache.New(shared, Smallest - 1));
        foreach (string end in (string[])["dispose", "reset", "rewind", "allocator"])
        {
            using HeapAllocator heap = new();
            using var cache = ByteCache.New(end == "allocator" ? heap : shared, Smallest);
            var marker = arena.Mark();
            cache.Set("a", [1]);
            (end switch
            {
                "dispose" => cache.Dispose,
                "reset" => () => arena.Reset(),
                "rewind" => () => arena.Restore(marker),
                _ => (Action)heap.Dispose,
            })();
            Action[] calls = [() => cache.Get("a"), () => cache.Set("b", []), cache.Clear, () => cache.Saved()];
            Array.ForEach(calls, call => Assert.ThrowsExactly<ObjectDisposedException>(call, end));
        }
    }

    [TestMethod]
    public void TheAllocatorMayUseOrDisposeTheCache()
    {
        using StatsAllocator memory = new(HeapAllocator.Shared);
        using Hooked hooked = new(memory);
        using SynchronizedAllocator shared = new(hooked, leaveOpen: true);
        using var cache = ByteCache.New(shared, Smallest);
        hooked.Once(Moment.AfterAllocate, () => cache.Set("inner", [1]));
        cache.Set("outer", [2]);
        Assert.AreEqual(2, cache.Count);
        hooked.Once(Moment.AfterAllocate, cache.Dispose);
        Assert.ThrowsExactly<ObjectDisposedException>(() => cache.Set("large", new byte[10_000]));
        Assert.AreEqual(0, memory.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AFullCacheMakesNoGarbage()
    {
        using var cache = _clock.NewCache(Smallest);
        string[] keys = [.. Enumerable.Range(0, 5000).Select(id => $"é{id}")];
        byte[] value = new byte[400];
        Assert.AreEqual(0, Enumerable.Range(0, 4).Min(_ =>
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (string key in keys)
            {
                cache.Set(key, value, CacheLifetime.Sliding(TimeSpan.FromHours(1)));
                cache.TryGet(key, value, out _);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }));
    }

#if !NETSTANDARD_BUILD
    [TestMethod]
    public void MetricsFollowTheFiguresUntilTheCacheIsDisposed()
    {
        Dictionary<string, long> seen = [];
        using System.Diagnostics.Metrics.MeterListener listener = new();
        listener.InstrumentPublished = (instrument, _) => listener.EnableMeasurementEvents(instrument);
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) =>
        {
            if (tags is [{ Key: "cache", Value: "pages" }])
                seen[instrument.Name] = value;
        });
        listener.Start();
        using (var cache = _clock.NewCache(Smallest))
        {
            cache.PublishMetrics("pages");
            Assert.ThrowsExactly<ArgumentException>(() => cache.PublishMetrics("pages"));
            cache.Set("a", [1]);
            Array.ForEach(["a", "a", "b"], key => cache.Get(key));
            listener.RecordObservableInstruments();
        }

        Assert.AreEqual((7, 2, 1), (seen.Count, seen["smartblocks.cache.hits"], seen["smartblocks.cache.misses"]));
        seen.Clear();
        listener.RecordObservableInstruments();
        Assert.IsEmpty(seen);
    }
#endif
}
