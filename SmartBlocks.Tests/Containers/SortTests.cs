using SmartBlocks.Containers;
using SmartBlocks.Containers.Storage;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SortTests
{
    private static readonly double[] s_reals = [double.NaN, double.NegativeInfinity, -0.0, 0.0, 1.5];

    /// <summary>One byte is set, so that each place and each sign decides an order.</summary>
    internal static Guid GuidOf(int number) =>
        new([.. Enumerable.Range(0, 16).Select(place => (byte)(place == (number & 15) ? (number >> 4) * 101 : 0))]);

    [TestMethod]
    public void EveryKindOfElementInEveryPatternEndsAsInTheTwin()
    {
        Compare(i => i - 50);
        Compare(i => (byte)i);
        Compare(i => (ulong)i << 56);
        Compare(i => (DayOfWeek)(i - 3));
        Compare(i => i % 4 == 0 ? Real(i) : i);
        Compare(i => (float)Real(i) * i);
        Compare(i => i / 7m);
        Compare(GuidOf);
        Compare(i => ((i % 5) - 2, 20 - i));
        Compare(i => ((long)i % 5 << 33, 20 - i));
        Compare(i => (i % 5, (long)(20 - i) << 33));
        Compare(i => ((long)i % 5, 20L - i));
        Compare(i => (Real(i), 20 - i));
        Compare(i => (Real(i), 20L - i));
        Compare(i => ((float)Real(i), 20 - i));
        Compare(i => (i % 3, (char)i, i % 2 == 0));
        Compare(i => new Rank(i));
    }

    [TestMethod]
    public void OnlyTheRuntimesOwnTypesGoUnguarded()
    {
        Assert.IsTrue(RuntimeOrder<(int, (DateTime, DayOfWeek))>.Applies);
        Assert.IsFalse(RuntimeOrder<Rank>.Applies || RuntimeOrder<(int, Rank)>.Applies);

        using var list = DynamicList<(int, Rank)>.New(SystemAllocator.Shared, 40);
        Rank.OnCompare = list.Dispose;
        try
        {
            Assert.ThrowsExactly<ObjectDisposedException>(() => list.Sort());
        }
        finally
        {
            Rank.OnCompare = null;
        }
    }

    [TestMethod]
    public unsafe void APlainSortThatRunsOutOfDepthStillSorts()
    {
        int[] items = [.. Enumerable.Range(0, 500)];
        new Random(1).Shuffle(items);
        fixed (int* first = items)
            PlainSort<int, RuntimeOrder<int>>.Sort(first, items.Length, depth: 1);
        Assert.IsTrue(items.SequenceEqual(Enumerable.Range(0, 500)));
    }

    [TestMethod]
    public unsafe void NoPatternTakesManyMoreComparisonsThanInTheTwin()
    {
        const int Count = 1 << 16;
        var random = new Random(1);
        Dictionary<string, Func<int, int>> patterns = new()
        {
            ["random"] = _ => random.Next(),
            ["four values"] = _ => random.Next(4),
            ["organ pipe"] = i => Math.Min(i, Count - i),
            ["valley"] = i => Math.Abs((Count / 2) - i),
            ["a few strays"] = i => random.Next(100) == 0 ? random.Next(Count) : i,
            ["falling, with strays"] = i => random.Next(100) == 0 ? random.Next(Count) : Count - i,
            ["a random tail"] = i => i < Count - 100 ? i : random.Next(Count),
            ["the least last"] = i => (i + 1) % Count,
            ["jitter"] = i => i + random.Next(50),
            ["interleaved"] = i => i % 2 == 0 ? i : Count - i,
            ["squares"] = i => (int)((long)i * i % Count),
            ["Gray code"] = i => i ^ (i >> 1),
        };
        foreach (int period in (int[])[2, 3, 9, 16, 64, 100, 256, 1024, 4096, Count / 9, Count / 4, Count / 2])
        {
            patterns[$"teeth of {period}"] = i => i % period;
            patterns[$"falling teeth of {period}"] = i => -(i % period);
            patterns[$"steps of {period}"] = i => (Count - i) / period;
            patterns[$"stride of {period}"] = i => (int)((long)i * (period + 1) % Count);
            patterns[$"spikes every {period}"] = i => i % period == 0 ? -i : random.Next();
        }

        foreach ((string name, Func<int, int> pattern) in patterns)
        {
            int[] items = [.. Enumerable.Range(0, Count).Select(pattern)], twin = [.. items];
            long theirs = 0;
            twin.AsSpan().Sort((left, right) => (theirs++, left.CompareTo(right)).Item2);
            Counting.Comparisons = 0;
            fixed (int* first = items)
                PlainSort<int, Counting>.Sort(first, Count, depth: 32);
            Assert.IsTrue(items.AsSpan().SequenceEqual(twin), name);

            // A comparison moves two elements at most, so this bounds the moves too.
            Assert.IsLessThan(Math.Min(1.3 * theirs, 1.3 * 16 * Count), Counting.Comparisons, name);
        }
    }

    private static double Real(int i) => s_reals[i % s_reals.Length];

    private static void Compare<T>(Func<int, T> element) where T : unmanaged
    {
        var random = new Random(1);
        foreach (int count in (int[])[0, 1, 2, 3, 16, 17, 127, 128, 700])
        {
            Func<int, int>[] patterns =
            [
                _ => random.Next(count), _ => random.Next(3), _ => 1, i => i, i => count - i, i => i % 10,
                i => Math.Min(i, count - i), i => i == count - 1 ? 0 : i + 1, i => (count - i) / 2,
            ];
            foreach (Func<int, int> pattern in patterns)
            {
                List<T> twin = [.. Enumerable.Range(0, count).Select(pattern).Select(element)];
                using var list = DynamicList<T>.From(SystemAllocator.Shared, twin);
                twin.Sort();
                list.Sort();
                Assert.IsTrue(list.SequenceEqual(twin), $"{count} of {typeof(T)}");
                Assert.AreEqual(twin.BinarySearch(element(2)), list.BinarySearch(element(2)));
            }
        }
    }

    private readonly struct Counting : IOrder<int>
    {
        public static long Comparisons { get; set; }

        public bool RunsUserCode => false;

        public bool IsLess(int left, int right) => Compare(left, right) < 0;

        public int Compare(int left, int right)
        {
            Comparisons++;
            return left.CompareTo(right);
        }
    }

    private readonly record struct Rank(int Value) : IComparable<Rank>
    {
        public static Action OnCompare { get; set; }

        public int CompareTo(Rank other)
        {
            OnCompare?.Invoke();
            return other.Value.CompareTo(Value);
        }
    }
}
