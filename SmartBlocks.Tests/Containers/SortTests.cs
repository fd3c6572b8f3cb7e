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
            PlainSort<int>.Sort(first, items.Length, depth: 1);
        Assert.IsTrue(items.SequenceEqual(Enumerable.Range(0, 500)));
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
