using SmartBlocks.Containers;
using SmartBlocks.Containers.Caching;
using static SmartBlocks.Tests.Caching.CacheFixture;

namespace SmartBlocks.Tests.Caching;

[TestClass]
public class ByteCacheSavingTests
{
    private readonly ManualClock _clock = new();

    /// <summary>Four entries at the clock's start. One lasts 10 seconds, and one slides by 10 up to 25.</summary>
    private static byte[] Version1 => File.ReadAllBytes(Path.Combine(
        Path.GetDirectoryName(typeof(ByteCacheSavingTests).Assembly.Location), "Stored/Data/cache/version1.bytecache"));

    [TestMethod]
    public void AFileOfVersion1LoadsWithItsDeadlines()
    {
        using ByteCache loaded = _clock.Load(Version1, Smallest);
        _clock.Advance(9);
        using ByteCache cache = _clock.Load(loaded.Saved(), Smallest);
        Assert.AreEqual("one", System.Text.Encoding.UTF8.GetString(cache.Get("plain")));
        foreach ((int step, string left) in ((int, string)[])
            [(0, "plain fixed sliding \uD800"), (9, "plain sliding \uD800"), (7, "plain \uD800")])
        {
            _clock.Advance(step);
            Assert.AreEqual(left, string.Join(' ', "plain fixed sliding \uD800".Split(' ').Where(cache.Refresh)));
        }

        using ByteCache late = _clock.Load(Version1, Smallest);
        Assert.AreEqual(2, late.Count);
        Assert.AreEqual(0xE3069283, Crc32C.Append(0, "123456789"u8.ToArray()));
    }

    [TestMethod]
    public void AFileThatIsCutOrDamagedAtAnyByteIsRefusedAndLeaksNothing()
    {
        using StatsAllocator memory = new(HeapAllocator.Shared);
        byte[] whole = Version1;
        for (int at = 0; at < whole.Length; at++)
        {
            Refused(whole[..at]);
            foreach (byte flipped in (byte[])[0x01, 0x10, 0xFF])
                Refused([.. whole[..at], (byte)(whole[at] ^ flipped), .. whole[(at + 1)..]]);
        }

        Assert.AreEqual(0, memory.Snapshot.LiveBytes);

        void Refused(byte[] file) =>
            Assert.ThrowsExactly<InvalidDataException>(() => ByteCache.Load(memory, Smallest, new MemoryStream(file)));
    }

    [TestMethod]
    public void ASmallerCapKeepsWhatWasReadAndTheStreamIsLeftAtTheEnd()
    {
        using var large = _clock.NewCache(100 << 20);
        for (int id = 0; id < 10_000; id++)
            large.Set($"{id}", Value(id, 0, id == 9999 ? 1 << 20 : 200));
        for (int id = 0; id < 500; id++)
            large.Get($"{id}");
        using MemoryStream stream = new([.. large.Saved(), 42]);
        using var small = ByteCache.Load(HeapAllocator.Shared, 256 << 10, stream);
        Assert.AreEqual(42, stream.ReadByte());
        Assert.IsTrue(Enumerable.Range(0, 500).All(id => VersionOf(id, small.Get($"{id}")) == 0));
        Assert.IsFalse(small.ContainsKey("9999"));
    }

    [TestMethod]
    public void EntriesThatStayAreSavedWhileTheStreamResizesTheIndex()
    {
        using var cache = _clock.NewCache(4 << 20);
        for (int id = 0; id < 3000; id++)
            cache.Set($"{id}", Value(id, 0, 200));
        using MeddlingStream stream = new(write =>
        {
            for (int id = 0; id < 12_000; id++)
                _ = write % 2 == 0 ? cache.TryAdd($"other {id}", []) : cache.Remove($"other {id}");
        });
        cache.Save(stream);
        using ByteCache loaded = _clock.Load(stream.ToArray(), 4 << 20);
        Assert.IsTrue(Enumerable.Range(0, 3000).All(id => VersionOf(id, loaded.Get($"{id}")) == 0));
    }

    private sealed class MeddlingStream(Action<int> meddle) : MemoryStream
    {
        private int _writes;

        public override void Write(byte[] buffer, int offset, int count)
        {
            meddle(_writes++);
            base.Write(buffer, offset, count);
        }
    }
}
