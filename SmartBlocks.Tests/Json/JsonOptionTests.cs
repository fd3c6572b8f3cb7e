using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

/// <summary>In a request, options, metadata and errors must mean to a model what they mean to its twin.</summary>
[TestClass]
public sealed class JsonOptionTests
{
    [TestMethod]
    [DataRow("""{"Map":{"$id":"1","k":"v"}}""")]
    [DataRow("""{"Map":{"\u0024id":"1"}}""")]
    [DataRow("""{"Map":{"k":"v","$id":"1"}}""")]
    [DataRow("""{"Map":{"$id":"1","$id":"2"}}""")]
    [DataRow("""{"Map":{"$id":1}}""")]
    [DataRow("""{"Map":{"$other":"v"}}""")]
    [DataRow("""{"Map":{"$ref":"9"}}""")]
    [DataRow("""{"$id":"1","Ids":{"$id":"2","$values":[1,2]},"More":{"$ref":"2"}}""")]
    [DataRow("""{"Ids":{"$id":"2","$values":[1]},"More":{"$ref":"2","x":1}}""")]
    [DataRow("""{"Ids":{"$id":"2","$values":[1]},"Sets":{"$id":"3","$values":[{"$id":"4","$values":[5]}]}}""")]
    [DataRow("""{"Sets":[{"$id":"4","$values":[5]},{"$ref":"4"}]}""")]
    [DataRow("""{"Ids":{"$values":[1],"$id":"2"}}""")]
    [DataRow("""{"Ids":{"$values":[1]}}""")]
    [DataRow("""{"Ids":{"$id":"2"}}""")]
    [DataRow("""{"Ids":{"$id":"2","$values":null}}""")]
    [DataRow("""{"Ids":{"$id":"2","$values":[1],"x":1}}""")]
    [DataRow("""{"Ids":{"$id":"2","$values":[1,"x"]}}""")]
    [DataRow("""{"Cells":{"$id":"2","$values":[1]}}""")]
    [DataRow("""{"Ids":[1],"Map":{"k":"v"}}""")]
    public void MetadataIsNotData(string text)
    {
        foreach (ReferenceHandler handler in new[] { null, ReferenceHandler.Preserve, ReferenceHandler.IgnoreCycles })
        {
            Compare(text, new() { ReferenceHandler = handler });
            Compare(text, new() { ReferenceHandler = handler, AllowOutOfOrderMetadataProperties = true });
        }
    }

    [TestMethod]
    [DataRow("""{"Ids":null}""")]
    [DataRow("""{"Name":null}""")]
    [DataRow("""{"Cells":null}""")]
    [DataRow("""{"More":null,"Count":null,"Sets":[null],"Map":{"k":null}}""")]
    public void NullIsRefusedWhereTheTwinRefusesIt(string text) => Compare(text, JsonSerializerOptions.Strict);

    [TestMethod]
    [DataRow("""{"Quoted":["1",2]}""")]
    [DataRow("""{"Ids":["1"]}""")]
    public void AMemberHasItsOwnNumberHandling(string text) => Compare(text, new());

    [TestMethod]
    public void NullIsLeftOutOrRefusedOnWriting()
    {
        using ArenaAllocator arena = new();
        JsonSerializerOptions sparse = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };
        string expected = JsonSerializer.Serialize(new Twin { Ids = [] }, sparse);
        Ours ours = new() { Ids = DynamicList<int>.New(arena) };
        foreach (JsonSerializerOptions options in Ways(sparse, arena))
            Assert.AreEqual(expected, JsonSerializer.Serialize(ours, options));

        Assert.Throws<JsonException>(() => JsonSerializer.Serialize(new Twin(), JsonSerializerOptions.Strict));
        foreach (JsonSerializerOptions options in Ways(JsonSerializerOptions.Strict, arena))
            Assert.Throws<JsonException>(() => JsonSerializer.Serialize(new Ours(), options));
    }

    [TestMethod]
    [DataRow("\n\n{\n\"Ids\":[1,\"x\"]}")]
    [DataRow("\n\n   {\"Name\":\"a\",\"Ids\":[1,\"x\"]}")]
    [DataRow("  {\"Name\":1}")]
    [DataRow("\n {\"Name\":\"a\",\n  \"Count\":true}")]
    [DataRow("\n\n {\"Ids\":[1,\n?]}")]
    [DataRow("\n\n 17")]
    [DataRow("\n  \"text\"")]
    [DataRow("\n\n [1]")]
    [DataRow("\n {\"Name\":\"a\"}\n x")]
    public void AnErrorIsWhereTheTwinsIs(string text)
    {
        using ArenaAllocator arena = new();
        foreach (JsonSerializerOptions options in Ways(new(), arena))
        {
            Same(() => JsonSerializer.Deserialize<Twin>(text), () => JsonSerializer.Deserialize<Ours>(text, options));
            Same(
                () => JsonSerializer.Deserialize<List<bool>>(text),
                () => JsonSerializer.Deserialize<DynamicList<bool>>(text, options));
            options.TryGetTypeInfo(typeof(Ours), out var contract);
            Same(
                () => JsonSerializer.Deserialize<Twin>(text),
                () => JsonSerializer.Deserialize(new MemoryStream(Encoding.UTF8.GetBytes(text)), contract));
        }

        static void Same(Action twin, Action ours)
        {
            JsonException expected = Assert.Throws<JsonException>(twin), seen = Assert.Throws<JsonException>(ours);
            Assert.AreEqual(
                (expected.LineNumber, expected.BytePositionInLine), (seen.LineNumber, seen.BytePositionInLine));
            Assert.EndsWith(
                $"LineNumber: {seen.LineNumber} | BytePositionInLine: {seen.BytePositionInLine}.", seen.Message);
        }
    }

    private static JsonSerializerOptions[] Ways(JsonSerializerOptions settings, IAllocator allocator)
    {
        JsonSerializerOptions inBulk = new(settings);
        Assert.IsTrue(new JsonArena(() => allocator, needsRoot: false).TryAddTo(inBulk));
        JsonSerializerOptions named = new JsonSerializerOptions(settings).UseAllocator(allocator);
        Assert.IsFalse(new JsonArena(() => allocator, needsRoot: false).TryAddTo(named));
        return [named, inBulk];
    }

    private static void Compare(string text, JsonSerializerOptions settings)
    {
        using ArenaAllocator arena = new();
        using StatsAllocator stats = new(arena);
        JsonSerializerOptions[] ways = Ways(settings, stats);
        string expected;
        try
        {
            expected = JsonSerializer.Serialize(JsonSerializer.Deserialize<Twin>(text, settings));
        }
        catch (Exception exception) when (exception is JsonException or NotSupportedException)
        {
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Ours>(text, ways[0]));
            Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Ours>(text, ways[1]));
            return;
        }

        // The order of a map's keys is its own.
        JsonSerializerOptions plain = Ways(new(), stats)[0];
        foreach (JsonSerializerOptions options in ways)
        {
            string seen = JsonSerializer.Serialize(JsonSerializer.Deserialize<Ours>(text, options), plain);
            Assert.IsTrue(JsonElement.DeepEquals(JsonElement.Parse(expected), JsonElement.Parse(seen)), seen);
        }
    }

#nullable enable
    private sealed class Twin
    {
        public List<int> Ids { get; set; } = null!;

        public List<int>? More { get; set; }

        public Queue<HashSet<int>> Sets { get; set; } = null!;

        public Dictionary<string, string> Map { get; set; } = null!;

        public int[] Cells { get; set; } = null!;

        public string Name { get; set; } = null!;

        public int? Count { get; set; }

        [JsonNumberHandling(JsonNumberHandling.AllowReadingFromString | JsonNumberHandling.WriteAsString)]
        public List<int> Quoted { get; set; } = null!;

        [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
        public string Always { get; set; } = null!;
    }

    private sealed class Ours
    {
        public DynamicList<int> Ids { get; set; }

        public DynamicList<int>? More { get; set; }

        public DynamicQueue<DynamicSet<int>> Sets { get; set; }

        public DynamicMap<DynamicString, DynamicString> Map { get; set; }

        public Block<int> Cells { get; set; }

        public DynamicString Name { get; set; }

        public Box<int> Count { get; set; }

        [JsonNumberHandling(JsonNumberHandling.AllowReadingFromString | JsonNumberHandling.WriteAsString)]
        public DynamicList<int> Quoted { get; set; }

        [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
        public DynamicString Always { get; set; }
    }
}
