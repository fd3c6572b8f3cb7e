using System.Text.Json;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

/// <summary>Arrays are stored in batches, so these tests cross the batches' edges.</summary>
[TestClass]
public sealed class JsonLengthTests
{
    [TestMethod]
    public void EveryLengthComesBack()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        foreach (IAllocator allocator in new IAllocator[] { stats, HeapAllocator.Shared })
        {
            JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(allocator);
            foreach (int length in (int[])[0, 1, 15, 16, 17, 32, 33, 48, 49, 127, 128, 129, 256, 257, 384, 385, 1000])
            {
                int[] numbers = [.. Enumerable.Range(0, length)];
                Check<Block<int>>(numbers, options);
                Check<DynamicList<long>>(numbers, options);
                Check<DynamicQueue<double>>(numbers, options);
                Check<DynamicStack<float>>(numbers, options);
                Check<Block<Block<int>>>(numbers.Select(i => new[] { i }), options);
                Check<Block<DynamicString>>(numbers.Select(i => new string("aé\n"[i % 3], i)), options);
            }
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);

        static void Check<T>(object twin, JsonSerializerOptions options) where T : IDisposable
        {
            string text = JsonSerializer.Serialize(twin);
            using T read = JsonSerializer.Deserialize<T>(text, options);
            Assert.AreEqual(text, JsonSerializer.Serialize(read));
        }
    }

    [TestMethod]
    public void NoRefusalInALongArrayLeaks()
    {
        IAllocator current = null;
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(() => current);
        string text = JsonSerializer.Serialize(Enumerable.Range(0, 70).Select(i => new[] { i }));
        Assert.IsGreaterThan(140, FailureSweep.Run(allocator =>
        {
            current = allocator;
            JsonSerializer.Deserialize<Block<Block<int>>>(text, options).Dispose();
            JsonSerializer.Deserialize<DynamicList<Block<int>>>(text, options).Dispose();
        }));
    }

    [TestMethod]
    public void ABlockFitsABudgetOfItsOwnSize()
    {
        using LimitAllocator budget = new(new SlabAllocator(), maxBytes: 1100 * sizeof(int));
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(budget);
        using var block = JsonSerializer.Deserialize<Block<int>>(JsonSerializer.Serialize(new int[1100]), options);
        Assert.AreEqual(1100, block.Length);
    }

    // A level that was scanned first would find the missing bracket before anything in it was allocated.
    [TestMethod]
    public void NoLevelIsScannedBeforeItIsRead()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(stats);
        string text = $$"""{"a":[[{{string.Concat(Enumerable.Repeat("[1],", 100))}}?""";
        Assert.Throws<JsonException>(
            () => JsonSerializer.Deserialize<Dictionary<string, Block<Block<Block<int>>>>>(text, options));
        Assert.IsGreaterThanOrEqualTo(100, stats.Snapshot.Allocations);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void TextThatIsNotUtf8IsRefused()
    {
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(HeapAllocator.Shared);
        byte[] text = [(byte)'"', 0xC3, (byte)'"'];
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<string>(text));
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<DynamicString>(text, options));
    }
}
