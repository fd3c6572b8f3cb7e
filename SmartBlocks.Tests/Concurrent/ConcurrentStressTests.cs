using System.Runtime.CompilerServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Concurrent;

/// <summary>More threads than cores, with every value's contents checked.</summary>
[TestClass]
public class ConcurrentStressTests
{
    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    [TestMethod]
    public void NoValueIsTornAndNoUpdateIsLost()
    {
        const int Steady = 40;
        using var map = ConcurrentMap<long, Wide>.New(s_heap);
        for (long key = 0; key < Steady; key++)
            map[key] = Wide.Of(0);
        int steps = Threads.Steps(120_000);
        Threads.Run(Threads.Many, thread =>
        {
            for (int step = 0; step < steps; step++)
            {
                map.AddOrUpdate(step % 2 * step % Steady, default(Wide), static (_, old) => Wide.Of(old.Number + 1));
                _ = map[0].Number + map[step % Steady].Number;

                // Each thread's own keys come and go in waves, which splits and merges the table.
                long own = ((thread + 1L) << 32) + (step % 1500);
                if (step / 1500 % 2 == 0)
                    Assert.IsTrue(map.TryAdd(own, Wide.Of(own)));
                else
                    Assert.IsTrue(map.TryRemove(own, out Wide removed) && removed.Number == own);
                if (step % 5000 == 0)
                    Assert.AreEqual(Steady, map.Count(pair => pair.Value.Number >= 0 && pair.Key < Steady));
            }
        });
        Assert.AreEqual(Steady, map.Count);
        Assert.AreEqual((long)steps * Threads.Many, map.Values.Sum(value => value.Number));
    }

    [TestMethod]
    public void ThreadsThatAddTheSameKeysAgree()
    {
        using var map = ConcurrentMap<int, int>.New(s_heap);
        int keys = Threads.Steps(100_000), won = 0;
        Threads.Run(Threads.Many, thread =>
            Interlocked.Add(ref won, Enumerable.Range(0, keys).Count(key => map.GetOrAdd(key, thread) == thread)));
        Assert.AreEqual((keys, keys), (won, map.Count));
    }

    [TestMethod]
    [DataRow(false, 30, 150_000)]
    [DataRow(true, 6, 5_000)]
    public void OwnedValuesSurviveAnyMixOfCallsAndDispose(bool guardPages, int rounds, int stepsInRound)
    {
        for (int round = 0; round < rounds; round++)
        {
            using StatsAllocator stats = new(s_heap, leaveOpen: true);
            using DebugAllocator guarded = guardPages ? DebugAllocator.WithGuardPages(s_heap, leaveOpen: true) : null;
            IAllocator allocator = guarded ?? (IAllocator)stats;
            var map = ConcurrentMap<Utf8String, Parcel>.New(allocator);
            string[] keys = [.. Enumerable.Range(0, round % 2 == 0 ? 3 : 900).Select(i => $"{i}".PadLeft(i % 2 * 40))];
            int left = Threads.Steps(stepsInRound) / (guardPages ? 1 : 6);
            Threads.Run(Threads.Many, thread =>
            {
                Random random = new((100 * round) + thread);
                Lease<Parcel> lease = null;
                long leased = 0;
                try
                {
                    while (true)
                    {
                        if (Interlocked.Decrement(ref left) <= 0)
                            map.Dispose();
                        int key = random.Next(keys.Length);
                        Step(map, random, keys[key], key);
                        if (random.Next(20) != 0)
                            continue;
                        Return();
                        if (map.TryLease(keys[key], out lease))
                            leased = lease.Value.Number;
                    }
                }
                catch (ObjectDisposedException error) when (error.ObjectName == "ConcurrentMap")
                {
                    Return();
                }

                void Return()
                {
                    Assert.AreEqual(leased, lease?.Value.Number ?? leased);
                    lease?.Dispose();
                    lease = null;
                }
            });
            guarded?.CheckLeaks();
            Assert.AreEqual(0, stats.Snapshot.LiveBytes);
        }
    }

    [TestMethod]
    public void ReadersSurviveClearAndDisposeUnderGuardPages()
    {
        for (int round = 0; round < 8; round++)
        {
            using var guarded = DebugAllocator.WithGuardPages(s_heap, leaveOpen: true);
            var map = ConcurrentMap<long, long>.New(guarded);
            Threads.Run(Threads.Many, thread =>
            {
                try
                {
                    for (long step = 1; thread != 0 || step < Threads.Steps(8000); step++)
                    {
                        long key = step % 900;
                        if (thread == 0 && key == 0)
                            map.Clear();
                        else if (thread < 2)
                            map[key] = -key;
                        else if (map.TryGetValue(key, out long value))
                            Assert.AreEqual(-key, value);
                        if (step % 256 == 0)
                            Thread.Yield();
                    }

                    map.Dispose();
                }
                catch (ObjectDisposedException) when (thread != 0)
                {
                }
            });
            guarded.CheckLeaks();
        }
    }

    [TestMethod]
    public void ACallbackThatBlocksStopsNoOtherKey()
    {
        using StatsAllocator stats = new(s_heap, leaveOpen: true);
        using var map = ConcurrentMap<int, Parcel>.New(stats);
        map[0] = Parcel.New(stats, 7);
        map.TryChange(0, (ref parcel) =>
        {
            Threads.OnAnother(() =>
            {
                for (int key = 1; key < 5000; key++)
                    map[key] = Parcel.New(stats, key);
                map.Clear();
            });
            Assert.IsLessThan(256, stats.Snapshot.LiveBytes);
            Assert.AreEqual(7, parcel.Number);
        });
        Assert.AreEqual(8, stats.Snapshot.LiveBytes);
    }

    // A parcel's number is its key's plus a multiple of 1,000, whatever happens to it.
    private static void Step(ConcurrentMap<Utf8String, Parcel> map, Random random, string text, int key)
    {
        try
        {
            switch (random.Next(4000))
            {
                case 0:
                    map.Clear();
                    break;
                case 1:
                    map.ForEach((name, parcel) => Assert.AreEqual($"{parcel.Number % 1000}", name.ToString().Trim()));
                    break;
                case < 900:
                    using (var fresh = Pending.Of(Parcel.New(map.Allocator, key)))
                    {
                        map.Set(text, fresh.Value);
                        fresh.HandOn();
                    }

                    break;
                case < 1200:
                    map.TryRemove(text);
                    break;
                case < 1300:
                    if (map.TryRemove(text, out Parcel taken))
                    {
                        Assert.AreEqual(key, taken.Number % 1000);
                        taken.Dispose();
                    }

                    break;
                case < 1800:
                    map.AddOrChange(
                        text, 1000, _ => Parcel.New(map.Allocator, key), (ref parcel, by) => parcel.Add(by));
                    break;
                default:
                    Read(random.Next(8) == 0 ? 6 : 1);
                    break;
            }
        }
        catch (InvalidOperationException error) when (error.Message.Contains("leased", StringComparison.Ordinal))
        {
        }

        void Read(int depth) => map.TryRead(text, parcel =>
        {
            long number = parcel.Number;
            if (depth > 1)
                Read(depth - 1);
            Assert.AreEqual((key, number), (number % 1000, parcel.Number));
        });
    }

    /// <summary>Too wide to be copied in one instruction.</summary>
    [InlineArray(24)]
    private struct Wide
    {
        private long _word;

        public readonly long Number => ((ReadOnlySpan<long>)this).ContainsAnyExcept(_word)
            ? throw new AssertFailedException("A value is torn.")
            : _word;

        public static Wide Of(long number)
        {
            Wide wide = default;
            ((Span<long>)wide).Fill(number);
            return wide;
        }
    }
}
