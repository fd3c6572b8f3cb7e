using System.Numerics;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>Every kind of key, against the standard dictionary.</summary>
[TestClass]
public sealed class TableKeyTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void EveryKindOfKeyBehavesAsInTheTwin()
    {
        AssertLikeDictionary(i => i);
        AssertLikeDictionary(i => (DayOfWeek)i);
        AssertLikeDictionary(i => i / 8f);
        AssertLikeDictionary(i => i / 8m);
        AssertLikeDictionary(i => (i % 7, i / 7L));
        AssertLikeDictionary(i => new Vector3(i % 5, 0, i / 5));
        AssertLikeDictionary(GuidOf);
        AssertLikeDictionary(i => new Order(GuidOf(i), i % 3));
        AssertLikeDictionary(i => new Tenanted<Guid>(i % 2, GuidOf(i / 2)));
        AssertLikeDictionary(i => Utf8String.New(s_allocator, $"key {i}"));
        AssertLikeDictionary(i => i, EqualityComparer<int>.Create((x, y) => x / 2 == y / 2, x => x / 2));
    }

    [TestMethod]
    public unsafe void EveryFieldOfAPlainStructIsHashed()
    {
        AssertSpreads(GuidOf);
        AssertSpreads(i => new DateTime(i));
        AssertSpreads(i => i / 4m);
        AssertSpreads(i => (1, i));
        AssertSpreads(i => new Order(default, i));
        AssertSpreads(i => i == 0 ? null : (long?)i);
        AssertSpreads(i => (Tenanted<Guid>?)new Tenanted<Guid>(1, GuidOf(i)));
        AssertSpreads(i => new Tenanted<double>(1, i));
        AssertSpreads(i => new Address { Tenant = 1, Pointer = (byte*)i });
        AssertSpreads(i => Utf8String.New(s_allocator, $"{i}"));
    }

    [TestMethod]
    public void AFieldKeepsItsOwnEquality()
    {
        using DynamicString one = DynamicString.New(s_allocator, "a"), other = DynamicString.New(s_allocator, "a");
        AssertSameKey(one, other);
        AssertSameKey(default, default(DynamicString));
        AssertSameKey(1.0m, 1.00m);
        AssertSameKey(new DateTime(5, DateTimeKind.Utc), new DateTime(5, DateTimeKind.Local));
        AssertSameKey(new Optional<double>(1, 0.0), new Optional<double>(1, -0.0));
        AssertSameKey(new Vector2(float.NaN, 0), new Vector2(float.NaN, -0f));
        AssertSameKey(new Unhashed(1), new Unhashed(11));
        Assert.AreEqual(0, Contract.Check.Garbage(() =>
        {
            using var set = DynamicSet<Optional<Guid>>.New(s_allocator);
            _ = set.Add(new(1, Guid.Empty)) & set.Add(new(1, null)) & set.Add(new(1, Guid.Empty));
        }));
    }

    [TestMethod]
    [DataRow(false, false)]
    [DataRow(false, true)]
    [DataRow(true, false)]
    [DataRow(true, true)]
    public void TextInEveryFormFindsTheSameEntry(bool ignoreCase, bool debugged)
    {
        using var stats = new StatsAllocator(debugged ? new DebugAllocator(s_allocator, false) : new SlabAllocator());
        var random = new Random(1);
        string[] words = [.. new string[400].Select(_ => Utf8StringTests.RandomText(random))];
        TextComparer comparer = ignoreCase ? TextComparer.OrdinalIgnoreCase : null;
        Dictionary<string, int> twin = new(ignoreCase ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal);
        var map = DynamicMap<Utf8String, int>.New(stats, comparer);
        var built = DynamicMap<DynamicString, int>.New(stats, comparer);
        for (int step = 0; step < 10_000; step++)
        {
            string word = words[random.Next(words.Length)];
            word = random.Next(3) == 0 ? word.ToUpperInvariant() : word;
            byte[] bytes = Encoding.UTF8.GetBytes(word);
            using var key = Utf8String.New(random.Next(2) == 0 ? stats : s_allocator, word);
            using var builder = DynamicString.New(s_allocator, word);
            bool had = twin.ContainsKey(word);
            switch (random.Next(7))
            {
                case 0:
                    twin[word] = twin.GetValueOrDefault(word) + 1;
                    map.GetOrAdd(word)++;
                    built.GetOrAdd(bytes)++;
                    break;
                case 1:
                    twin[word] = step;
                    map.Set(bytes, step);
                    built.Set(word, step);
                    break;
                case 2:
                    twin[word] = map[key.Clone()] = built[builder.Clone()] = step;
                    break;
                case 3:
                    twin.TryAdd(word, step);
                    Assert.AreEqual((!had, !had), (map.TryAdd(word, step), built.TryAdd(bytes, step)));
                    break;
                case 4:
                    Assert.AreEqual((twin.Remove(word), had), (map.Remove(word), built.Remove(builder)));
                    break;
                case 5:
                    Assert.AreEqual((twin.Remove(word), had), (map.Remove(key, out _), built.Remove(bytes, out _)));
                    break;
            }

            int expected = twin.GetValueOrDefault(word, -1);
            int[] found =
            [
                map.GetValueOrDefault(word, -1), map.GetValueOrDefault(bytes, -1), map.GetValueOrDefault(key, -1),
                built.GetValueOrDefault(word, -1), built.GetValueOrDefault(builder, -1),
            ];
            Assert.IsTrue(found.All(value => value == expected) && map.Count == twin.Count, $"step {step}");
        }

        Assert.IsTrue(map.All(entry => twin[entry.Key.ToString()] == entry.Value));
        map.Dispose();
        built.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void StoringByTextDisposesWhatItReplaces()
    {
        Tracked.Reset();
        using var map = DynamicMap<Utf8String, Tracked>.New(s_allocator);
        map.Set("k", new(1));
        map.Set("k"u8, new(2));
        map.Set("k", new(2));
        Assert.IsTrue(map.TrySet("k", new(3)));
        Assert.IsFalse(map.TryAdd("k", new(4), out bool exists) || !exists);
        Assert.Contains("'k'", Assert.ThrowsExactly<ArgumentException>(() => map.Add("k", new(5))).Message);
        map.Add("other"u8, new(6));
        Tracked.AssertDisposed(1, 2);
        Assert.AreEqual((3, 6), (map.GetValueOrDefault("k").Id, map.GetValueOrDefault("other").Id));
    }

    [TestMethod]
    public void AValueThatIsAStringIsFreedWhateverReplacesIt()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var map = DynamicMap<int, Utf8String>.WithCapacity(stats, 1);
        foreach (int length in (int[])[3, 40, 50, 4, 5, 60])
        {
            map[1] = Utf8String.New(stats, new string('x', length));
            Assert.AreEqual((length, length > 31 ? 3 : 2), (map[1].Length, stats.Snapshot.LiveBlocks));
        }

        Assert.IsTrue(map.Remove(1) && stats.Snapshot.LiveBlocks == 2);
    }

    [TestMethod]
    public void ARefusedTextKeyChangesNothing()
    {
        string key = new('x', 40);
        for (int served = 1; served < 3; served++)
        {
            using var stats = new StatsAllocator(s_allocator);
            using var failing = new FailingAllocator(stats, served, leaveOpen: true);
            using var map = DynamicMap<Utf8String, int>.New(failing);
            Assert.IsFalse(map.TryAdd(key, 1, out bool exists) || exists || map.TrySet(key, 1));
            Assert.ThrowsExactly<InsufficientMemoryException>(() => map.Set(key, 1));
            Assert.AreEqual((0, 1), (map.Count, stats.Snapshot.LiveBlocks));
        }
    }

    [TestMethod]
    public void TextKeysSurviveTheFailureSweep() =>
        Assert.IsGreaterThan(50, FailureSweep.Run(allocator =>
        {
            using var map = DynamicMap<Utf8String, int>.New(allocator);
            for (int length = 0; length < 40; length++)
                map.Set(new string('é', length), length);
            using var keys = DynamicSet<Utf8String>.From(allocator, map.Keys.Select(key => key.Clone()));
            Assert.IsTrue(keys.SetEquals(map.Keys));
        }));

    private static Guid GuidOf(int number) => new(0, 0, 0, 0, 0, 0, 0, 0, 0, (byte)(number >> 8), (byte)number);

    private static void AssertSpreads<T>(Func<int, T> fieldOf) where T : unmanaged =>
        AssertDistinct(i => new Tenanted<T>(1, fieldOf(i)));

    private static void AssertSpreads<T>(Func<int, T?> fieldOf) where T : unmanaged =>
        AssertDistinct(i => new Optional<T>(1, fieldOf(i)));

    private static void AssertDistinct<T>(Func<int, T> keyOf) where T : unmanaged
    {
        T[] keys = [.. Enumerable.Range(0, 200).Select(keyOf)];
        Assert.IsGreaterThan(195, keys.Select(Equality<T>.HashOf).Distinct().Count(), typeof(T).ToString());
        Assert.IsTrue(Equality<T>.AreEqual(keys[7], keyOf(7)) && !Equality<T>.AreEqual(keys[0], keys[1]));
    }

    private static void AssertSameKey<T>(T one, T other) where T : unmanaged
    {
        using var set = DynamicSet<Tenanted<T>>.From(s_allocator, [new(1, one), new(1, other), new(2, one)]);
        Assert.AreEqual(2, set.Count, typeof(T).Name);
    }

    private static void AssertLikeDictionary<TKey>(Func<int, TKey> keyOf, IEqualityComparer<TKey> comparer = null)
        where TKey : unmanaged
    {
        var random = new Random(1);
        using var slab = new SlabAllocator();
        using var map = DynamicMap<TKey, long>.New(slab, comparer);
        Dictionary<TKey, long> twin = new(comparer);
        for (int step = 0; step < 6000; step++)
        {
            // It stays tiny for a while, where the buffer may be cut short, and then grows.
            TKey key = keyOf(random.Next(step < 3000 ? 3 + (step / 200) : 700));
            switch (random.Next(100))
            {
                case < 30: Assert.AreEqual(twin.TryAdd(key, step), map.TryAdd(key, step)); break;
                case < 50: twin[key] = map[key] = step; break;
                case < 90: Assert.AreEqual((twin.Remove(key, out long x), x), (map.Remove(key, out x), x)); break;
                case < 96: map.TrimExcess(); break;
                case < 98: map.EnsureCapacity(map.Count + random.Next(4)); break;
                default:
                    using (var copy = DynamicMap<TKey, long>.From(slab, map, comparer))
                        Assert.IsTrue(copy.Count == twin.Count && twin.All(entry => copy[entry.Key] == entry.Value));
                    CollectionAssert.AreEquivalent(twin.Values, map.Values.ToArray());
                    break;
            }

            Assert.AreEqual((twin.Count, twin.GetValueOrDefault(key, -1)), (map.Count, map.GetValueOrDefault(key, -1)));
        }
    }

    private readonly record struct Order(Guid Customer, int Line);

    private readonly struct Tenanted<T>(int tenant, T id) where T : unmanaged
    {
        public readonly int Tenant = tenant;
        public readonly T Id = id;
    }

    private readonly struct Optional<T>(int tenant, T? id) where T : unmanaged
    {
        public readonly int Tenant = tenant;
        public readonly T? Id = id;
    }

    private unsafe struct Address
    {
        public int Tenant;
        public byte* Pointer;
    }

#pragma warning disable CS0659 // The mistake is the point.
    private readonly struct Unhashed(int number)
    {
        private readonly int _number = number;

        public override bool Equals(object obj) => obj is Unhashed other && other._number % 10 == _number % 10;
    }
#pragma warning restore CS0659
}
