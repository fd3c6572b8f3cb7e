using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

[TestClass]
public sealed class JsonEdgeTests : IDisposable
{
    private readonly DebugAllocator _debug = new(new SlabAllocator());
    private readonly JsonSerializerOptions _options;

    public JsonEdgeTests() => _options = new JsonSerializerOptions().UseAllocator(_debug);

    public void Dispose() => _debug.Dispose();

    [TestMethod]
    public void NullWhereAValueMustBeComparedIsBadJson()
    {
        Assert.ThrowsExactly<JsonException>(() => Read<DynamicSet<DynamicString>>("""["a",null]"""));
        Assert.ThrowsExactly<JsonException>(
            () => Read<DynamicPriorityQueue<int, DynamicString>>("""[[1,null],[2,"a"]]"""));
        using DynamicSet<Named> nameless = Read<DynamicSet<Named>>("[{},{}]");
        Assert.AreEqual(1, nameless.Count);
    }

    // Minimal APIs write a result as its run-time type.
    [TestMethod]
    public void ADerivedTypeKeepsItsDiscriminatorAsAnObject()
    {
        using var sides = DynamicList<int>.From(_debug, [3, 4]);
        Assert.AreEqual(
            """[{"$type":"round","Radius":2},{"$type":"cornered","Sides":[3,4]}]""",
            JsonSerializer.Serialize(new object[] { new Round(2), new Cornered(sides) }, _options));
    }

    [TestMethod]
    public void AFailureDisposesABlockInAnElementOnce()
    {
        Assert.ThrowsExactly<JsonException>(() => Read<DynamicList<Row>>("""[{"Cells":[1]},2]"""));
        Assert.ThrowsExactly<JsonException>(
            () => Read<DynamicMap<int, Row>>("""{"1":{"Cells":[1]},"1":{"Cells":[2]},"2":3}"""));
        _debug.CheckLeaks();
    }

    [TestMethod]
    public void AStringIsAKeyAsAnObject()
    {
        using DynamicString key = Read<DynamicString>("\"a\"");
        Assert.AreEqual("""{"a":1}""", JsonSerializer.Serialize(new Dictionary<object, int> { [key] = 1 }, _options));
        Assert.ThrowsExactly<NotSupportedException>(
            () => JsonSerializer.Serialize(new Dictionary<object, int> { [new Named(key)] = 1 }, _options));
    }

    [TestMethod]
    public void ABadStringNamesItsContainerWhereNumbersMayBeQuoted()
    {
        JsonSerializerOptions web = new JsonSerializerOptions(JsonSerializerDefaults.Web).UseAllocator(_debug);
        JsonException error = Assert.ThrowsExactly<JsonException>(
            () => JsonSerializer.Deserialize<Row>("""{"cells":["1","x"]}""", web));
        Assert.AreEqual("$.cells", error.Path);
        Assert.Contains("$.cells", error.Message);
    }

    private T Read<T>(string json) => JsonSerializer.Deserialize<T>(json, _options);

    private record struct Named(DynamicString Name);

    private record struct Row(Block<int> Cells) : IDisposable
    {
        public readonly void Dispose() => Cells.Dispose();
    }

    [JsonDerivedType(typeof(Round), "round")]
    [JsonDerivedType(typeof(Cornered), "cornered")]
    private abstract record Figure;

    private sealed record Round(int Radius) : Figure;

    private sealed record Cornered(DynamicList<int> Sides) : Figure;
}
