using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class TableTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static Action s_onCompare;

    [TestMethod]
    public unsafe void PortableAndVectorMatchingAgreeWithALoop()
    {
        var random = new Random(1);
        byte[] tricky = [0, 1, 2, 0x7F, 0x80, 0x81, 0xFE, 0xFF];
        byte* group = stackalloc byte[16];
        for (int round = 0; round < 5000; round++)
        {
            byte value = tricky[round % tricky.Length];
            uint expected = 0;
            for (int i = 0; i < 16; i++)
                expected |= (group[i] = tricky[random.Next(tricky.Length)]) == value ? 1u << i : 0;
            Assert.AreEqual((expected, expected), (ByteMatch.Portable(group, value), ByteMatch.Of(group, value)));
            Assert.AreEqual(ByteMatch.Of(group, Math.Max(value, (byte)1)), ByteMatch.OfAtLeastOne(group, value));
        }
    }

    [TestMethod]
    public void EndlessAddingAndRemovingStaysBounded()
    {
        const int Count = 9 * 256;
        using var arena = new ArenaAllocator();
        var map = DynamicMap<long, long>.WithCapacity(arena, Count);
        long used = arena.UsedBytes;
        for (long i = 0; i < 100_000; i++)
        {
            Assert.AreEqual(i >= Count, map.Remove(i - Count));
            map.Add(i, i);
        }

        Assert.AreEqual(used, arena.UsedBytes);
        Assert.IsLessThan(1.4, MeanProbeLength(map));
    }

    [TestMethod]
    public void RemovingEveryKeyTakesEveryPassBack()
    {
        using var map = DynamicMap<long, long>.New(s_allocator);
        for (long i = 0; i < 10 * 256; i++)
            map.Add(i, i);
        for (long i = 9 * 256; i < 10 * 256; i++)
            map.Remove(i);
        map.TrimExcess();
        Assert.IsInRange(1.001, 1.2, MeanProbeLength(map));
        for (long i = 0; i < 9 * 256; i++)
            Assert.IsTrue(map.Remove(i));
        map.Add(0, 0);
        Assert.AreEqual(1, MeanProbeLength(map));
    }

    [TestMethod]
    public void TakesFewerBytesPerEntryThanDictionary()
    {
        List<double> ours = [], theirs = [];
        using var stats = new StatsAllocator(s_allocator);
        using var map = DynamicMap<long, long>.New(stats);
        Dictionary<long, long> twin = [];
        for (double size = 1000; size <= 1_000_000; size *= 1.05)
        {
            // The twin's entry and bucket take 28 bytes.
            while (twin.Count < (int)size)
                Assert.IsTrue(map.TryAdd(twin.Count, 0) && twin.TryAdd(twin.Count, 0));
            ours.Add(stats.Snapshot.LiveBytes / size);
            theirs.Add(28.0 * twin.Capacity / size);
        }

        Console.WriteLine($"Bytes per entry: {ours.Average():F1} against {theirs.Average():F1}");
        Assert.IsLessThan(theirs.Average(), ours.Average());
    }

    [TestMethod]
    public void MissingAndDuplicateKeysThrowAsInTheTwin()
    {
        using var map = DynamicMap<DayOfWeek, int>.New(s_allocator);
        Assert.ThrowsExactly<KeyNotFoundException>(() => map[DayOfWeek.Friday]);
        map.Add(DayOfWeek.Friday, 1);
        Assert.Contains("Friday", Assert.ThrowsExactly<ArgumentException>(() => map.Add(DayOfWeek.Friday, 2)).Message);
        Assert.AreEqual((true, false), (map.ContainsValue(1), map.ContainsValue(2)));
        Assert.IsTrue(Unsafe.IsNullRef(ref map.GetValueRefOrNullRef(DayOfWeek.Monday)));
    }

    [TestMethod]
    public void RemovingAndOverwritingAreAllowedDuringEnumeration()
    {
        using var map = DynamicMap<int, int>.New(s_allocator);
        for (int i = 0; i < 100; i++)
            map.Add(i, 0);
        foreach ((int key, int value) in map)
        {
            if (key % 2 != 0 || !map.Remove(key))
                map[key] = value + 1;
        }

        Assert.AreEqual((50L, 50), (map.Count, map.Values.Sum()));
    }

    [TestMethod]
    public void KeysCompareAsInTheStandardSet()
    {
        double otherNaN = BitConverter.Int64BitsToDouble(0x7FF8000000000123);
        AssertLikeHashSet(0.0, -0.0, double.NaN, otherNaN, 1.0);
        AssertLikeHashSet(0f, -0f, float.NaN, (float)otherNaN, 1f);
        AssertLikeHashSet(1.0m, 1.00m, 2m);
        AssertLikeHashSet(new DateTime(5, DateTimeKind.Utc), new DateTime(5, DateTimeKind.Local), new DateTime(6));
        AssertLikeHashSet(Guid.Empty, Guid.AllBitsSet, Guid.Empty);
        AssertLikeHashSet((1, 2L), (2, 1L), (1, 2L));
        AssertLikeHashSet(new LastDigit(1), new LastDigit(11), new LastDigit(2));
        AssertLikeHashSet(
            Padded.Of(1, 0.0, 0), Padded.Of(1, -0.0, 0xFF), Padded.Of(2, 0, 0), Padded.Of(1, otherNaN, 1));
        AssertLikeHashSet(KeyValuePair.Create(1, new LastDigit(1)), KeyValuePair.Create(1, new LastDigit(11)));
        AssertLikeHashSet(KeyValuePair.Create(true, Padded.Of(1, 2, 3)), KeyValuePair.Create(true, Padded.Of(1, 2, 4)));
    }

    [TestMethod]
    public void KeysWithOneHashCodeStillWork()
    {
        using var set = DynamicSet<Colliding>.New(s_allocator);
        for (int i = 0; i < 400; i++)
            Assert.IsTrue(set.Add(new(i)));
        for (int i = 0; i < 400; i++)
            Assert.AreEqual((true, false), (set.Remove(new(i)), set.Contains(new(i))));
    }

    [TestMethod]
    public void KeysThatChangeOrDisposeTheSetAreCaught()
    {
        var set = DynamicSet<Colliding>.New(s_allocator);
        set.Add(new(1));
        try
        {
            s_onCompare = () => throw new FormatException();
            Assert.ThrowsExactly<FormatException>(() => set.Add(new(2)));
            Assert.AreEqual(100, set.EnsureCapacity(100));
            s_onCompare = null;
            Assert.IsTrue(set.Contains(new(1)));
            int calls = 0;
            foreach (Action change in (Action[])[() => set.EnsureCapacity(1000), set.Clear])
            {
                (calls, s_onCompare) = (0, () => (++calls == 2 ? change : null)?.Invoke());
                Assert.ThrowsExactly<InvalidOperationException>(() => set.Contains(new(1)));
            }

            set.Add(new(1));
            calls = 0;
            s_onCompare = () => (++calls == 2 ? set : default).Dispose();
            Assert.ThrowsExactly<ObjectDisposedException>(() => set.Contains(new(2)));
        }
        finally
        {
            s_onCompare = null;
        }
    }

    [TestMethod]
    public void TextKeysAreFoundBySpans()
    {
        using var set = DynamicSet<DynamicString>.New(s_allocator);
        string[] words = [.. Enumerable.Range(0, 300).Select(length => new string('é', length))];
        Assert.IsTrue(words.All(word => set.Add(word)) && !words.Any(word => set.Add(word)));
        using var key = DynamicString.New(s_allocator, "éé");
        Assert.IsTrue(set.Contains(key) && set.Contains(""u8) && set.Remove("éé"u8));
        Assert.IsFalse(set.Contains(key) || set.Contains("e"));
    }

    [TestMethod]
    public void NothingMakesGarbage()
    {
        using var slab = new SlabAllocator();
        void Work()
        {
            using var list = DynamicList<DynamicString>.New(slab);
            using var words = DynamicMap<DynamicString, long>.New(slab);
            using var padded = DynamicSet<Padded>.New(slab);
            using var digits = DynamicSet<LastDigit>.New(slab);
            using var queue = DynamicQueue<Box<int>>.New(slab);
            using var stack = DynamicStack<double>.New(slab);
            for (int i = 0; i < 50; i++)
            {
                list.Add(DynamicString.New(slab, "word"));
                list[i].Append($"{i % 20} {i / 3.0:F1}");
                words.GetOrAdd(list[i].Span)++;
                words.GetOrAdd("text")++;
                padded.Add(Padded.Of(1, i, 0));
                digits.Add(new(i));
                queue.Enqueue(Box<int>.New(slab, i));
                stack.Push(i);
            }

            list.Sort();
            foreach (KeyValuePair<DynamicString, long> entry in words)
                list.Remove(entry.Key);
            foreach (ref Box<int> box in queue)
                box.Value += (int)stack.Pop();
        }

        Assert.AreEqual(0, Contract.Check.Garbage(Work));
    }

    [TestMethod]
    public void TextEqualsAStringWithTheSameContent()
    {
        using var text = DynamicString.New(SystemAllocator.Shared);
        text.Append("Tromsø");
        Assert.IsTrue(text.Equals("Tromsø") && text.Equals("Tromsø!".AsSpan(0, 6)));
        Assert.IsFalse(text.Equals("Tromso") || text.Equals((string)null));
    }

    /// <summary>The mean number of groups that a search for a present key visits.</summary>
    private static unsafe double MeanProbeLength(DynamicMap<long, long> map)
    {
        long passes = 0;
        TableHeader* table = Table.Open(map.Handle);
        for (long index = 0; index < table->GroupCount; index++)
            passes += table->Groups[index].Passes;
        return 1 + ((double)passes / map.Count);
    }

    private static void AssertLikeHashSet<T>(params T[] keys) where T : unmanaged
    {
        using var set = DynamicSet<T>.New(s_allocator);
        HashSet<T> twin = [];
        foreach (T key in keys)
            Assert.AreEqual(twin.Add(key), set.Add(key), $"{typeof(T).Name} {key}");
    }

    private struct Padded
    {
        public byte Small;
        public double Real;

        public static unsafe Padded Of(byte small, double real, byte padding)
        {
            Padded value;
            new Span<byte>(&value, sizeof(Padded)).Fill(padding);
            (value.Small, value.Real) = (small, real);
            return value;
        }
    }

    private readonly struct LastDigit(int number)
    {
        public override bool Equals(object obj) => obj is LastDigit other && other.GetHashCode() == GetHashCode();

        public override int GetHashCode() => number % 10;
    }

    private readonly record struct Colliding(int Id)
    {
        public bool Equals(Colliding other) => GetHashCode() == 0 && Id == other.Id;

        public override int GetHashCode()
        {
            s_onCompare?.Invoke();
            return 0;
        }
    }
}
