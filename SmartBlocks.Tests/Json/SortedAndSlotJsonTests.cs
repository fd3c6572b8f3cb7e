using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

[TestClass]
public sealed partial class SortedAndSlotJsonTests : IDisposable
{
    private const string Texts = """{"floor":9,"values":{"0:4":["a"],"2:5":["b","c"]},"vacant":["3:8","1:7"]}""";

    private readonly StatsAllocator _stats = new(SystemAllocator.Shared);

    private JsonSerializerOptions Options => field ??= new JsonSerializerOptions().UseAllocator(_stats);

    public void Dispose()
    {
        long live = _stats.Snapshot.LiveBlocks;
        _stats.Dispose();
        Assert.AreEqual(0, live, "Blocks leaked.");
    }

    [TestMethod]
    public void SortedContainersHaveTheFormsOfTheirTwins()
    {
        const string Array = "[3,1.5,3,-2]", Object = """{"b":[1],"a":[2,1],"b":[3]}""";
        using var set = JsonSerializer.Deserialize<DynamicSortedSet<double>>(Array, Options);
        using var map =
            JsonSerializer.Deserialize<DynamicSortedMap<Utf8String, DynamicSortedSet<int>>>(Object, Options);
        Assert.AreEqual(
            JsonSerializer.Serialize(JsonSerializer.Deserialize<SortedSet<double>>(Array)),
            JsonSerializer.Serialize(set));
        Assert.AreEqual(
            JsonSerializer.Serialize(JsonSerializer.Deserialize<SortedDictionary<string, SortedSet<int>>>(Object)),
            JsonSerializer.Serialize(map));
        Assert.AreEqual("null", JsonSerializer.Serialize(default(DynamicSortedSet<int>)));
        Assert.ThrowsExactly<JsonException>(
            () => JsonSerializer.Deserialize<DynamicSortedSet<DynamicString>>("""["a",null]""", Options));
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void KeysMeanTheSameAfterARoundTrip(bool generated)
    {
        JsonSerializerOptions options = generated
            ? new JsonSerializerOptions { TypeInfoResolver = Context.Default }.UseAllocator(_stats)
            : Options;
        using var links = DynamicSlotMap<Link>.New(_stats);
        using var ranks = DynamicSortedMap<SlotKey<Link>, int>.New(_stats);
        SlotKey<Link> tail = links.Add(new(1, default)), dead = links.Add(new(2, tail)), head = links.Add(new(3, tail));
        links.Remove(dead);
        ranks[head] = ranks[default] = 7;

        string json = JsonSerializer.Serialize(new Saved(links, ranks, head), options);
        Assert.Contains("""{"Value":1,"Next":null}""", json);
        using Saved read = JsonSerializer.Deserialize<Saved>(json, options);
        Assert.AreEqual((head, 1, 7), (read.Head, read.Links[read.Links[head].Next].Value, read.Ranks[head]));
        Assert.AreEqual(links.Add(default), read.Links.Add(default));
        Assert.IsFalse(read.Links.ContainsKey(dead));
        Assert.AreEqual(2, read.Ranks.Count);
    }

    [TestMethod]
    [DataRow(Texts)]
    [DataRow("""{"floor":0,"values":{},"vacant":[]}""")]
    [DataRow("null")]
    public void ASlotMapKeepsItsFormAndNoRefusalLeaks(string json)
    {
        IAllocator current = null;
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(() => current);
        FailureSweep.Run(allocator =>
        {
            current = allocator;
            using var map = JsonSerializer.Deserialize<DynamicSlotMap<DynamicSortedSet<DynamicString>>>(json, options);
            Assert.AreEqual(json, JsonSerializer.Serialize(map));
        });
    }

    [TestMethod]
    [DataRow("\"floor\":9,", "")]
    [DataRow("9,", "9,\"floor\":9,")]
    [DataRow("9,", "0,")]
    [DataRow("9,", "-1,")]
    [DataRow("9,", "\"9\",")]
    [DataRow("vacant", "other")]
    [DataRow("2:5", "0:5")]
    [DataRow("2:5", "2000000000:5")]
    [DataRow("2:5", "2:0")]
    [DataRow("2:5", "2:5x")]
    [DataRow("2:5", "2")]
    [DataRow("3:8", "2:8")]
    [DataRow("\"3:8\"", "null")]
    [DataRow("\"3:8\"", "38")]
    [DataRow("\"c\"", "1")]
    [DataRow("]}", "")]
    public void ADamagedSlotMapIsRefusedAndLeaksNothing(string from, string to) => Assert.Throws<JsonException>(
        () => JsonSerializer.Deserialize<DynamicSlotMap<DynamicList<DynamicString>>>(Texts.Replace(from, to), Options));

    internal record struct Link(int Value, SlotKey<Link> Next);

    internal sealed record Saved(
        DynamicSlotMap<Link> Links, DynamicSortedMap<SlotKey<Link>, int> Ranks, SlotKey<Link> Head) : IDisposable
    {
        public void Dispose()
        {
            Links.Dispose();
            Ranks.Dispose();
        }
    }

    [JsonSerializable(typeof(Saved))]
    [JsonSerializable(typeof(Link))]
    internal sealed partial class Context : JsonSerializerContext;
}
