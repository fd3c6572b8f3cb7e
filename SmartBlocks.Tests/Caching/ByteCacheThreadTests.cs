using System.Buffers;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Caching;
using static SmartBlocks.Tests.Caching.CacheFixture;

namespace SmartBlocks.Tests.Caching;

[TestClass]
public class ByteCacheThreadTests
{
    private const int Absent = -1;

    private static readonly int s_threads = Math.Min((2 * Environment.ProcessorCount) + 2, 24);

    private enum Verb
    {
        Set,
        TryAdd,
        Remove,
        Get,
        Clear,
    }

    [TestMethod]
    public void HistoriesAreLinearizable()
    {
        const int Threads = 3, Rounds = 1500, Calls = 6;
        using var cache = ByteCache.New(HeapAllocator.Shared, 1 << 20);
        using Barrier barrier = new(Threads);
        Call[][][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => new Call[Threads][])];
        long ticks = 0;
        OnThreads(Threads, thread =>
        {
            Random random = new(thread);
            for (int round = 0; round < Rounds; round++)
            {
                barrier.SignalAndWait();
                rounds[round][thread] = [.. Enumerable.Range(0, Calls).Select(i =>
                {
                    var verb = random.Next(40) == 0 ? Verb.Clear : (Verb)Math.Min(random.Next(5), (int)Verb.Get);
                    (int key, int version) = (random.Next(2), (thread * Calls) + i);
                    byte[] value = Value(key, version, random.Next(8, 9000));
                    long start = Interlocked.Increment(ref ticks);
                    int result = Perform(cache, verb, $"{round}/{key}", key, value);
                    return new Call(verb, key, version, result, start, Interlocked.Increment(ref ticks));
                })];
            }
        });
        Assert.AreEqual(0, cache.Stats.Evictions);
        Assert.AreEqual(0, rounds.Count(history => !HasOrder(history, new int[Threads], [Absent, Absent])));
    }

    [TestMethod]
    public void TheCheckRejectsAStaleRead()
    {
        Call set = new(Verb.Set, 0, 7, 0, 1, 3);
        Assert.IsTrue(HasOrder([[set], [new(Verb.Get, 0, 0, Absent, 2, 4)]], [0, 0], [Absent]));
        Assert.IsFalse(HasOrder([[set], [new(Verb.Get, 0, 0, Absent, 4, 5)]], [0, 0], [Absent]));
    }

    [TestMethod]
    public void AKeyThatStaysIsNeverMissedOrOlderWhileTheIndexGrowsAndShrinks()
    {
        const int Kept = 40;
        using var cache = ByteCache.New(HeapAllocator.Shared, 1 << 20);
        int[] stored = new int[Kept];
        for (int id = 0; id < Kept; id++)
            cache.Set($"{id}", Value(id, 0, 8));
        Task writer = Start(() =>
        {
            for (int step = 1; step < 150_000; step++)
            {
                if (step / 1500 % 2 == 0)
                    cache.Set($"other {step % 1500}", []);
                else
                    cache.Remove($"other {step % 1500}");
                cache.Set($"{step % Kept}", Value(step % Kept, step, 8 + (step % 300)));
                Volatile.Write(ref stored[step % Kept], step);
            }
        });
        OnThreads(3, thread =>
        {
            byte[] buffer = new byte[400];
            for (int id = thread; !writer.IsCompleted; id = (id + 1) % Kept)
            {
                int least = Volatile.Read(ref stored[id]);
                Assert.IsTrue(cache.TryGet($"{id}", buffer, out int length));
                Assert.IsGreaterThanOrEqualTo(least, VersionOf(id, buffer.AsSpan(0, length)));
            }
        });
        writer.Wait();
    }

    [TestMethod]
    [DataRow(false, 1, 60_000)]
    [DataRow(true, 1, 10_000)]
    [DataRow(false, 60, 400)]
    [DataRow(true, 30, 400)]
    public void NoMixOfCallsTearsAValueOrOutlivesDispose(bool guardPages, int rounds, int stepsUntilDispose)
    {
        for (int round = 0; round < rounds; round++)
        {
            using StatsAllocator memory = new(guardPages
                ? DebugAllocator.WithGuardPages(HeapAllocator.Shared, captureCallSites: false)
                : new HeapAllocator());
            long time = 0, steps = 0;
            using ByteCache cache = new(memory, 2 * Smallest, () => Interlocked.Increment(ref time));
            OnThreads(s_threads, thread => Assert.ThrowsExactly<ObjectDisposedException>(() =>
            {
                for (Random random = new((round * 100) + thread); ;)
                {
                    if (Interlocked.Increment(ref steps) == stepsUntilDispose)
                        cache.Dispose();
                    Step(cache, random);
                }
            }));
            Assert.IsLessThanOrEqualTo(2 * Smallest, memory.Snapshot.PeakBytes);
            Assert.AreEqual(0, memory.Snapshot.LiveBytes);
        }
    }

    [TestMethod]
    [DataRow("Clear")]
    [DataRow("Dispose")]
    [DataRow("Remove")]
    public void MemoryIsNotReusedUnderAReaderOfALongValue(string how)
    {
        const int Length = 1 << 20;
        byte[] value = Value(1, 1, Length), other = Value(2, 2, Length);
        for (int round = 0; round < 25; round++)
        {
            using var cache = ByteCache.New(VirtualAllocator.Shared, 4 * Length);
            cache.Set("1", value);
            Task reader = Start(() =>
            {
                for (byte[] buffer = new byte[Length]; cache.TryGet("1", buffer, out _);)
                    VersionOf(1, buffer);
            });
            SpinWait.SpinUntil(() => cache.Stats.Hits > 1 || reader.IsCompleted);
            if (how == "Dispose")
            {
                cache.Dispose();
                Assert.ThrowsExactly<ObjectDisposedException>(reader.GetAwaiter().GetResult);
                continue;
            }

            if (how == "Clear")
                cache.Clear();
            else
                cache.Remove("1");
            cache.Set("2", other);
            reader.Wait();
        }
    }

    [TestMethod]
    [DataRow("split")]
    [DataRow("clear")]
    [DataRow("expire a sliding entry")]
    public void AChangeThatAReaderMustNotSeeWaitsForIt(string change)
    {
        Readers readers = new(4);
        Shard shard = new(1, HeapAllocator.Shared, Smallest, readers);
        Add(0);
        ref Readers.Entry reader = ref readers.Enter(1);
        Task writer = Start(change switch
        {
            "split" => () => Array.ForEach([.. Enumerable.Range(1, 60)], Add),
            "clear" => () => Shard.Clear([shard]),
            _ => () => shard.Read(BitConverter.GetBytes(0), 0, default, Lookup.Find, now: 10),
        });
        bool didNotWait = writer.Wait(100);
        reader.Leave();
        writer.Wait();
        Array.ForEach(shard.Close(), block => block.Dispose());
        Assert.IsFalse(didNotWait);

        void Add(int id)
        {
            Record header = new() { Hash = (uint)id * 0x9E3779B9, KeyLength = sizeof(int) };
            CacheLifetime.Sliding(TimeSpan.FromTicks(10)).Start(ref header, now: 0);
            shard.Store(BitConverter.GetBytes(id), [], ref header, replace: true, now: 0);
        }
    }

    [TestMethod]
    public void AWriterMayChangeTheValueThatItIsAbout()
    {
        using var cache = ByteCache.New(HeapAllocator.Shared, Smallest);
        cache.Set("a", Value(1, 1, 2000));
        MeddlingWriter writer = new(() => cache.Set("a", Value(1, 2, 9000)));
        Assert.IsTrue(cache.TryGet("a", writer));
        Assert.AreEqual(2, VersionOf(1, writer.Inner.WrittenSpan));
        Assert.IsFalse(cache.TryGet("a", new MeddlingWriter(cache.Clear)));
    }

    private static void Step(ByteCache cache, Random random)
    {
        int id = random.Next(random.Next(2) == 0 ? 8 : 600), dice = random.Next(1000);
        var window = TimeSpan.FromTicks(random.Next(1, 3000));
        CacheLifetime[] lifetimes = [default, CacheLifetime.Fixed(window), CacheLifetime.Sliding(window)];
        if (dice < 300)
            cache.Set($"{id}", Value(id, dice, random.Next(8, id < 8 ? 20_000 : 200)), lifetimes[dice % 3]);
        else if (dice < 998)
            Perform(cache, (Verb)Math.Min(1 + (dice % 14), (int)Verb.Get), $"{id}", id, Value(id, 0, 9));
        else if (dice == 998)
            cache.Clear();
        else
            ByteCache.Load(HeapAllocator.Shared, Smallest, new MemoryStream(cache.Saved())).Dispose();
    }

    private static int Perform(ByteCache cache, Verb verb, string key, int id, byte[] value)
    {
        switch (verb)
        {
            case Verb.TryAdd:
                return cache.TryAdd(key, value) ? 1 : 0;
            case Verb.Remove:
                return cache.Remove(key) ? 1 : 0;
            case Verb.Get:
                return cache.Get(key) is { } found ? VersionOf(id, found) : Absent;
            case Verb.Set:
                cache.Set(key, value);
                return 0;
            default:
                cache.Clear();
                return 0;
        }
    }

    /// <summary>Searches for an order of the calls that respects their times and gives their results.</summary>
    private static bool HasOrder(Call[][] history, int[] done, int[] model)
    {
        int[] open = [.. Enumerable.Range(0, history.Length).Where(thread => done[thread] < history[thread].Length)];
        return open.Length == 0 || open.Any(thread =>
        {
            Call call = history[thread][done[thread]];
            (int[] nextDone, int[] next, int held) = ([.. done], [.. model], model[call.Key]);
            nextDone[thread]++;
            (int result, next[call.Key]) = call.Verb switch
            {
                Verb.Set => (0, call.Version),
                Verb.TryAdd => held == Absent ? (1, call.Version) : (0, held),
                Verb.Remove => (held == Absent ? 0 : 1, Absent),
                Verb.Get => (held, held),
                _ => (0, Absent),
            };
            if (call.Verb == Verb.Clear)
                Array.Fill(next, Absent);
            return result == call.Result && open.All(other => history[other][done[other]].End > call.Start)
                && HasOrder(history, nextDone, next);
        });
    }

    private sealed record Call(Verb Verb, int Key, int Version, int Result, long Start, long End);

    private sealed class MeddlingWriter(Action meddle) : IBufferWriter<byte>
    {
        public ArrayBufferWriter<byte> Inner { get; } = new();

        public void Advance(int count) => Inner.Advance(count);

        public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

        public Memory<byte> GetMemory(int sizeHint = 0)
        {
            meddle();
            return Inner.GetMemory(sizeHint);
        }
    }
}
