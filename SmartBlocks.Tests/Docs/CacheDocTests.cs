using System.Buffers;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public class CacheDocTests
{
    [TestMethod]
    public void AnEntryIsStoredReadSavedAndLoaded()
    {
        using var cache = ByteCache.New(HeapAllocator.Shared, maxBytes: 256 << 20);
        cache.Set("greeting", "hello"u8, CacheLifetime.Sliding(TimeSpan.FromMinutes(20)));

        var reply = new ArrayBufferWriter<byte>();
        bool found = cache.TryGet("greeting", reply);
        Assert.IsTrue(found && reply.WrittenSpan.SequenceEqual("hello"u8));

        string path = Path.GetTempFileName();
        try
        {
            using (FileStream file = File.Create(path))
                cache.Save(file);

            using FileStream saved = File.OpenRead(path);
            using var warm = ByteCache.Load(HeapAllocator.Shared, maxBytes: 128 << 20, saved);
            Assert.IsTrue(warm.ContainsKey("greeting"));
        }
        finally
        {
            File.Delete(path);
        }
    }
}
