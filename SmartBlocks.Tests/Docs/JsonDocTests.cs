using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class JsonDocTests
{
    [TestMethod]
    public void Writing()
    {
        using var scores = DynamicMap<DynamicString, int>.New(HeapAllocator.Shared);
        scores.GetOrAdd("red") = 3;
        string json = JsonSerializer.Serialize(scores);   // {"red":3}

        Assert.AreEqual("""{"red":3}""", json);
    }

    [TestMethod]
    public void Reading()
    {
        var options = new JsonSerializerOptions().UseAllocator(HeapAllocator.Shared);
        using var primes = JsonSerializer.Deserialize<DynamicList<int>>("[2,3,5]", options);

        Assert.IsTrue(primes.Span.SequenceEqual([2, 3, 5]));
    }

    [TestMethod]
    public void StoredDocuments()
    {
        var options = new JsonSerializerOptions { ReferenceHandler = ReferenceHandler.Preserve }
            .UseAllocator(HeapAllocator.Shared)
            .ReadMetadataAsKeys();

        using var map = JsonSerializer.Deserialize<DynamicMap<Utf8String, Utf8String>>("""{"$id":"7"}""", options);
        Assert.AreEqual("7", map.GetValueOrDefault("$id").ToString());
    }
}
