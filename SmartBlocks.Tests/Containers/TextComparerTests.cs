using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class TextComparerTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static readonly TextComparer s_ignoreCase = TextComparer.OrdinalIgnoreCase;

    [TestMethod]
    public void EveryCharacterFoldsAsInTheStandardComparer()
    {
        using var set = DynamicSet<DynamicString>.New(s_allocator, s_ignoreCase);
        HashSet<string> twin = new(StringComparer.OrdinalIgnoreCase);
        foreach (string text in Enumerable.Range(0, 0x11000).Where(Rune.IsValid).Select(char.ConvertFromUtf32))
            Assert.AreEqual(twin.Add(text), set.Add(text), text);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void EveryFormOfKeyBehavesAsInADictionary(bool ignoreCase)
    {
        var random = new Random(1);
        string[] stems =
        [
            .. Enumerable.Range(0, 40).Select(length => random.GetString("az@[`{", length)),
            .. Enumerable.Range(0, 20).Select(length => random.GetString("azéж\uFFFD", length)),
            new('ḁ', 256), new('é', 257), new('a', 1000),
        ];
        using var map = DynamicMap<DynamicString, int>.New(s_allocator, ignoreCase ? s_ignoreCase : null);
        Dictionary<string, int> twin = new(ignoreCase ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal);
        for (int step = 0; step < 6000; step++)
        {
            string stem = stems[random.Next(stems.Length)];
            int split = random.Next(3) * stem.Length / 2;
            string key = stem[..split].ToUpperInvariant() + stem[split..];
            byte[] utf8 = Encoding.UTF8.GetBytes(key);
            using var whole = DynamicString.New(s_allocator, key);
            int old = twin.GetValueOrDefault(key);
            switch (random.Next(8))
            {
                case 0: Assert.AreEqual(twin[key] = old + 1, ++map.GetOrAdd(key)); break;
                case 1: Assert.AreEqual(twin[key] = old + 1, ++map.GetOrAddOrNullRef(utf8, out _)); break;
                case 2: map[DynamicString.New(s_allocator, key)] = twin[key] = step; break;
                case 3: Assert.AreEqual((twin.Remove(key), old), (map.Remove(key, out int a), a)); break;
                case 4: Assert.AreEqual(twin.Remove(key), step % 2 == 0 ? map.Remove(utf8) : map.Remove(whole)); break;
                case 5: Assert.AreEqual((twin.ContainsKey(key), old), (map.TryGetValue(key, out a), a)); break;
                case 6: Assert.AreEqual(twin.ContainsKey(key), map.ContainsKey(utf8)); break;
                default: Assert.AreEqual(twin.ContainsKey(key), map.ContainsKey(whole)); break;
            }

            Assert.AreEqual(twin.Count, map.Count);
        }
    }

    [TestMethod]
    public void AsciiIsComparedExactlyButForCase()
    {
        for (byte x = 0; x < 128; x++)
        {
            for (byte y = 0; y < 128; y++)
                Assert.AreEqual(Ascii.EqualsIgnoreCase([x], [y]), s_ignoreCase.Equals([x], [y]));
        }

        Assert.IsFalse(s_ignoreCase.Equals("word"u8, "words"u8) || s_ignoreCase.Equals("0123456789"u8, "012345678_"u8));
    }

    [TestMethod]
    public void BytesThatAreNotUtf8EqualOnlyThemselves()
    {
        byte[][] keys = [[0xFF], [0xFE], [0xEF, 0xBF, 0xBD], [0x61, 0xC3], [0x41, 0xC3], [0xEF, 0xBF]];
        foreach (byte[] x in keys)
        {
            foreach (byte[] y in keys)
                Assert.AreEqual(x == y, s_ignoreCase.Equals(x, y));
        }
    }

    [TestMethod]
    public void AComparerThatCannotTakeSpansSaysSo()
    {
        var byLength = EqualityComparer<DynamicString>.Create((x, y) => x.Length == y.Length, x => (int)x.Length);
        using var set = DynamicSet<DynamicString>.New(s_allocator, byLength);
        Assert.AreSame(byLength, set.Comparer);
        Assert.Contains("TextComparer", Assert.ThrowsExactly<InvalidOperationException>(() => set.Add("a")).Message);
    }
}

[TestClass]
public sealed class SetWithComparerContractTests : ContainerContract<DynamicSet<Tracked>, Tracked>
{
    protected override DynamicSet<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicSet<Tracked>.WithCapacity(
            allocator, capacity, EqualityComparer<Tracked>.Create((x, y) => x == y, x => x.Id % 5));

    protected override void Add(DynamicSet<Tracked> container, int id) => container.Add(new(id));

    protected override bool TryAdd(DynamicSet<Tracked> container, int id) => container.TryAdd(new(id));

    protected override void Clear(DynamicSet<Tracked> container) => container.Clear();
}
