using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;
using TextMap = SmartBlocks.Containers.DynamicMap<SmartBlocks.Containers.Utf8String, SmartBlocks.Containers.Utf8String>;

namespace SmartBlocks.Tests.Json;

/// <summary>Outside requests, what was written opens, even where the twin would refuse it.</summary>
[TestClass]
public sealed class JsonOpeningTests : IDisposable
{
    private static readonly JsonSerializerOptions s_preserve = new() { ReferenceHandler = ReferenceHandler.Preserve };

    private readonly ArenaAllocator _arena = new();

    private enum Field
    {
        [JsonStringEnumMemberName("$id")]
        Id,
    }

    public void Dispose() => _arena.Dispose();

    [TestMethod]
    [DataRow("""{"$id":"1","k":"v"}""", "k=v")]
    [DataRow("""{"$id":"1","$id":"2"}""", "$id=2")]
    [DataRow("""{"$id":"1x"}""", "$id=1x")]
    [DataRow("""{"$id":"-1"}""", "$id=-1")]
    [DataRow("""{"$id":"١"}""", "$id=١")]
    [DataRow("""{"$id":null}""", "$id=")]
    [DataRow("""{"\u0024id":"1"}""", "$id=1")]
    [DataRow("""{"k":"v","$id":"1"}""", "$id=1 k=v")]
    [DataRow("""{"$ref":"9"}""", "a=b")]
    [DataRow("""{"$ref":"8"}""", "$ref=8")]
    [DataRow("""{"$ref":null}""", "$ref=")]
    [DataRow("""{"\u0024ref":"9"}""", "$ref=9")]
    [DataRow("""{"$ref":"9","k":"v"}""", "$ref=9 k=v")]
    [DataRow("""{"$type":"t","$values":"v"}""", "$type=t $values=v")]
    public void OnlyWhatTheSerializerWritesIsMetadata(string map, string entries)
    {
        string text = $$"""[{"$id":"9","a":"b"},{{map}}]""";
        foreach (bool anyOrder in (bool[])[false, true])
        {
            JsonSerializerOptions options = Named(new(s_preserve) { AllowOutOfOrderMetadataProperties = anyOrder });
            Assert.AreEqual(entries, Print(JsonSerializer.Deserialize<TextMap[]>(text, options)[1]));
        }
    }

    [TestMethod]
    public void WithTheOptionEverythingIsAKey()
    {
        const string Text = """{"$id":"5","$values":[{"$id":"9"},{"$id":"9"},{"$ref":"9"}]}""";
        JsonSerializerOptions before = new JsonSerializerOptions(s_preserve).ReadMetadataAsKeys().UseAllocator(_arena);
        foreach (JsonSerializerOptions options in new[] { before, new(Named(s_preserve).ReadMetadataAsKeys()) })
        {
            var maps = JsonSerializer.Deserialize<DynamicList<TextMap>>(Text, options);
            Assert.AreEqual("$id=9, $id=9, $ref=9", string.Join(", ", maps.Select(Print)));
        }

        JsonException error = Assert.Throws<JsonException>(
            () => JsonSerializer.Deserialize<List<TextMap>>(Text, Named(s_preserve)));
        Assert.Contains("ReadMetadataAsKeys", error.Message);
    }

    [TestMethod]
    public void AKeyIsNeverWrittenAsMetadata()
    {
        Utf8String id = Utf8String.New(_arena, "$id"), one = Utf8String.New(_arena, "1");
        var hashed = TextMap.From(_arena, [new(id, one)]);
        var sorted = DynamicSortedMap<Utf8String, Utf8String>.From(_arena, [new(id, one)]);
        var byEnum = DynamicMap<Field, Utf8String>.From(_arena, [new(Field.Id, one)]);
        var byPolicy = TextMap.From(_arena, [new(Utf8String.New(_arena, "$Id"), one)]);
        JsonSerializerOptions options = new(s_preserve)
        {
            DictionaryKeyPolicy = new LowerCase(),
            Converters = { new JsonStringEnumConverter() },
        };
        foreach (object map in (object[])[hashed, sorted, byEnum, byPolicy])
        {
            string text = JsonSerializer.Serialize(map, map.GetType(), options);
            Assert.AreEqual("""{"\u0024id":"1"}""", text);
            Assert.AreEqual("$id=1", Print(JsonSerializer.Deserialize<TextMap>(text, Named(options))));
        }

        Assert.AreEqual("""{"$id":"1"}""", JsonSerializer.Serialize(hashed));
    }

    [TestMethod]
    public void WhatARequestRefusesOpensUnderACopyThatNamesAnAllocator()
    {
        JsonSerializerOptions requests = new(JsonSerializerDefaults.Web) { RespectNullableAnnotations = true };
        new JsonArena(() => _arena, needsRoot: false).TryAddTo(requests);
        JsonSerializerOptions stored = Named(requests);
        (string Text, string Written)[] cases =
        [
            ("""{"xs":null,"boxes":[]}""", """{"xs":null,"boxes":[]}"""),
            ("""{"xs":["1"],"boxes":[]}""", """{"xs":[1],"boxes":[]}"""),
            ("""{"xs":[],"boxes":[null]}""", """{"xs":[],"boxes":[null]}"""),
        ];
        foreach ((string text, string written) in cases)
        {
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Model>(text, requests));
            Assert.AreEqual(written, JsonSerializer.Serialize(JsonSerializer.Deserialize<Model>(text, stored), stored));
        }
    }

    [TestMethod]
    [DataRow("""{"List":[""", "]}")]
    [DataRow("""{"Block":[""", "]}")]
    [DataRow("""{"Set":[""", "]}")]
    [DataRow("""{"Map":{"1":""", "}}")]
    [DataRow("""{"Sorted":{"1":""", "}}")]
    [DataRow("""{"Heap":[[""", ",1]]}")]
    [DataRow("""{"Box":""", "}")]
    [DataRow("""{"Slots":{"floor":9,"vacant":[],"values":{"0:5":""", "}}}")]
    public void AnErrorDeepInAnyContainerNeedsLittleStack(string open, string close) =>
        FailDeepDown<Deep>(open, close, stackBytes: 512 << 10);

    [TestMethod]
    public void AnErrorDeepInATreeNeedsLittleStack() =>
        FailDeepDown<Node>("""{"Children":[""", "]}", stackBytes: 256 << 10);

    private static void FailDeepDown<T>(string open, string close, int stackBytes)
    {
        using StatsAllocator stats = new(SystemAllocator.Shared, leaveOpen: true);
        JsonSerializerOptions options = new JsonSerializerOptions { MaxDepth = 100 }.UseAllocator(stats);
        string text = $"{string.Concat(Enumerable.Repeat(open, 31))}true{string.Concat(Enumerable.Repeat(close, 31))}";
        Exception thrown = null;
        Thread thread = new(
            () =>
            {
                try
                {
                    JsonSerializer.Deserialize<T>(text, options);
                }
                catch (JsonException exception)
                {
                    thrown = exception;
                }
            },
            stackBytes);
        thread.Start();
        thread.Join();
        Assert.IsNotNull(thrown);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    private static string Print(TextMap map) =>
        string.Join(' ', map.Select(entry => $"{entry.Key}={entry.Value}").Order(StringComparer.Ordinal));

    private JsonSerializerOptions Named(JsonSerializerOptions settings) =>
        new JsonSerializerOptions(settings).UseAllocator(_arena);

    private struct Deep : IDisposable
    {
        public DynamicList<Deep> List { get; set; }

        public Block<Deep> Block { get; set; }

        public DynamicSet<Deep> Set { get; set; }

        public DynamicMap<int, Deep> Map { get; set; }

        public DynamicSortedMap<int, Deep> Sorted { get; set; }

        public DynamicPriorityQueue<Deep, int> Heap { get; set; }

        public Box<Deep> Box { get; set; }

        public DynamicSlotMap<Deep> Slots { get; set; }

        // Each is still being read when the error comes, and so holds nothing yet.
        public readonly void Dispose() => Assert.Fail();
    }

    [JsonNumberHandling(JsonNumberHandling.Strict)]
    private sealed class Model
    {
        public DynamicList<int> Xs { get; set; }

        public DynamicSet<Box<int>> Boxes { get; set; }
    }

    private sealed class LowerCase : JsonNamingPolicy
    {
        public override string ConvertName(string name) => name.ToLowerInvariant();
    }
}
