using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>
/// The work on one side's map, on two threads. Each figure is in nanoseconds, and every result is checked.
/// </summary>
internal sealed class MapJobs(double scale, Action<string, double> report)
{
    private const int Batch = 1000, LargestValue = 16 * 1024;

    private readonly HashSet<MethodInfo> _warm = [];

    public void Numbers<TMap>() where TMap : struct, INumberMap
    {
        (string, int)[] sizes = [("10,000 keys", 10_000), ("one key", 1), ("2 million keys", Scaled(2e6))];
        foreach ((string size, int keys) in sizes)
        {
            if (keys > 1)
                report($"{size}, filling", Best(keys > 10_000 ? 3 : Scaled(300), () => Fill<TMap>(keys)));
            using TMap map = new();
            for (long i = 0; i < keys; i++)
                map.Set(KeyOf(i), i);
            GC.Collect();
            report($"{size}, reads", Steady(seed => Mix(map, seed, keys, 0)));
            report($"{size}, 10% writes", Steady(seed => Mix(map, seed, keys, 10)));
            report($"{size}, 50% writes", Steady(seed => Mix(map, seed, keys, 50)));
            report($"{size}, adding and removing", Steady(seed => Churn(map, seed, keys)));
            if (keys > 1)
                report($"{size}, walking", Best(keys > 10_000 ? 3 : Scaled(300), () => Walk(map, keys)));
            report($"{size}, counting", Steady(seed => Count(map, seed, keys)));
        }
    }

    /// <summary>Values of 20 bytes to 16 KB, evenly spread over the logarithm of their size, and 20% writes.</summary>
    public void Texts<TMap>() where TMap : struct, ITextMap
    {
        (string Name, int Keys, int Width)[] cases =
        [
            ("1,000 text keys", 1000, 0), ("one text key", 1, 0), ("200,000 text keys", Scaled(2e5), 0),
            ("200,000 keys of 44 bytes", Scaled(2e5), 44),
        ];
        int[] lengths = [.. Enumerable.Range(0, 256).Select(i => (int)(20 * Math.Pow(LargestValue / 20.0, i / 255.0)))];
        foreach ((string name, int count, int width) in cases)
        {
            // A request brings a key of its own, which is equal to the stored one but not the same object.
            string Key(int i) => $"session:{i:D10}".PadRight(width, '-');
            string[] keys = [.. Enumerable.Range(0, count).Select(Key)];
            using TMap map = new();
            byte[] buffer = new byte[LargestValue];
            for (int i = 0; i < count; i++)
                map.Set(Key(i), Marked(buffer, lengths[(byte)KeyOf(i)], i));
            GC.Collect();
            byte[][] buffers = [buffer, new byte[LargestValue]];
            report($"{name}, owned values", Steady(seed => Serve(map, seed, keys, lengths, buffers[seed / Batch % 2])));
        }
    }

    public void LongestCall<TMap>() where TMap : struct, INumberMap =>
        report("the longest call on the way to 10 million keys", Best(3, () =>
        {
            GC.Collect();
            using TMap map = new();
            long[] longest = new long[2];
            int keys = Scaled(1e7);
            OnBoth(thread =>
            {
                for (long i = thread, before = Stopwatch.GetTimestamp(); i < keys; i += 2)
                {
                    map.Set(KeyOf(i), i);
                    long now = Stopwatch.GetTimestamp();
                    if (now - before > longest[thread])
                        longest[thread] = now - before;
                    before = now;
                }
            });
            return longest.Max() * 1e9 / Stopwatch.Frequency;
        }));

    private static double Best(int rounds, Func<double> measure) => Enumerable.Range(0, rounds).Min(_ => measure());

    private static long KeyOf(long index) =>
        (long)(Math.BigMul((ulong)index + 99, 0x9E3779B97F4A7C15, out ulong low) ^ low);

    private static (int Index, int Percent) Roll(long step, int keys)
    {
        ulong dice = (ulong)KeyOf(KeyOf(step));
        return ((int)((uint)dice * (ulong)keys >> 32), (int)((dice >> 32) * 100 >> 32));
    }

    private static double OnBoth(Action<int> work)
    {
        using Barrier start = new(2);
        Task other = Task.Factory.StartNew(
            () =>
            {
                start.SignalAndWait();
                work(1);
            },
            TaskCreationOptions.LongRunning);
        start.SignalAndWait();
        long began = Stopwatch.GetTimestamp();
        work(0);
        other.Wait();
        return Stopwatch.GetElapsedTime(began).TotalNanoseconds;
    }

    private static double Fill<TMap>(int keys) where TMap : struct, INumberMap
    {
        using TMap map = new();
        return 2.0 / keys * OnBoth(thread =>
        {
            for (long i = thread; i < keys; i += 2)
                map.Set(KeyOf(i), i);
        });
    }

    private static double Walk<TMap>(TMap map, long keys) where TMap : struct, INumberMap =>
        OnBoth(_ => Require(map.Sum() == keys * (keys - 1) / 2)) / keys;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Mix<TMap>(TMap map, long seed, int keys, int writes) where TMap : struct, INumberMap
    {
        for (long step = seed; step < seed + Batch; step++)
        {
            (int index, int percent) = Roll(step, keys);
            if (percent < writes)
                map.Set(KeyOf(index), index);
            else
                Require(map.TryGet(KeyOf(index), out long value) && value == index);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Churn<TMap>(TMap map, long seed, int keys) where TMap : struct, INumberMap
    {
        for (long step = seed; step < seed + Batch; step += 2)
        {
            map.Set(KeyOf(keys + step), step);
            Require(map.Remove(KeyOf(keys + step)));
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Count<TMap>(TMap map, long seed, int keys) where TMap : struct, INumberMap
    {
        for (long step = seed; step < seed + Batch; step++)
            map.Increment(KeyOf(Roll(step, keys).Index));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Serve<TMap>(TMap map, long seed, string[] keys, int[] lengths, byte[] buffer)
        where TMap : struct, ITextMap
    {
        for (long step = seed; step < seed + Batch; step++)
        {
            (int index, int percent) = Roll(step, keys.Length);
            if (percent < 20)
                map.Set(keys[index], Marked(buffer, lengths[(byte)KeyOf(step)], index));
            else
                Require(buffer[map.Get(keys[index], buffer) - 1] == (byte)index && buffer[0] == (byte)index);
        }
    }

    private static Span<byte> Marked(byte[] buffer, int length, int index)
    {
        buffer[0] = buffer[length - 1] = (byte)index;
        return buffer.AsSpan(0, length);
    }

    private static void Require(bool isRight)
    {
        if (!isRight)
            throw new CommandException("a map gave a wrong value");
    }

    private int Scaled(double count) => (int)Math.Max(count * scale, 2);

    /// <summary>
    /// The time of one step on each thread: the best of three rounds, each long enough for collections.
    /// </summary>
    private double Steady(Action<long> batch)
    {
        long[] seeds = [0, Batch];

        // Two busy threads would starve the JIT, so each kind of step first runs on one.
        if (scale >= 1 && _warm.Add(batch.Method))
            Schedule.WarmUp(() => batch(seeds[0] += 2 * Batch));
        return Best(3, () =>
        {
            long before = seeds.Sum();
            long end = Stopwatch.GetTimestamp() + (long)(0.2 * Math.Min(scale, 1) * Stopwatch.Frequency);
            double time = OnBoth(thread =>
            {
                long seed = seeds[thread];
                do
                {
                    batch(seed += 2 * Batch);
                }
                while (Stopwatch.GetTimestamp() < end);
                seeds[thread] = seed;
            });
            return 4 * time / (seeds.Sum() - before);
        });
    }
}
