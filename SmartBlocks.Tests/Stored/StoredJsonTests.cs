using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;
using SmartBlocks.Containers;
using SmartBlocks.Json;
using static SmartBlocks.Tests.Stored.Documents;

namespace SmartBlocks.Tests.Stored;

/// <summary>A file is named <c>document.options.json</c>, and must give the values that it was written from.</summary>
[TestClass]
public sealed class StoredJsonTests : IDisposable
{
    private readonly ArenaAllocator _arena = new();

    public static IEnumerable<string> OptionNames => Options.Keys;

    public void Dispose() => _arena.Dispose();

    [TestMethod]
    [DynamicData(nameof(OptionNames))]
    public void EveryFormOpensWhole(string name)
    {
        JsonSerializerOptions options = new JsonSerializerOptions(Options[name]).UseAllocator(_arena);
        AssertOpens($"first.{name}.*json", NewFirst(_arena, options), options);
        AssertOpens($"second.{name}.*json", NewSecond(_arena), options);
    }

    [TestMethod]
    public void NumbersThatWereQuotedOnlyOnWritingOpen() => AssertOpens(
        "items.quoted-on-writing.json",
        NewItems(_arena),
        new JsonSerializerOptions(QuotedOnWriting).UseAllocator(_arena));

    [TestMethod]
    public void AKeyThatLooksLikeMetadataOpensWithTheOption() => AssertOpens(
        "numbered.preserve.json",
        NewNumbered(_arena),
        new JsonSerializerOptions(Options["preserve"]).UseAllocator(_arena).ReadMetadataAsKeys());

    private static void AssertOpens<T>(string pattern, T written, JsonSerializerOptions options)
    {
        string expected = Describe(written);
        foreach (string file in StoredFiles.Matching(pattern))
        {
            using FileStream stream = File.OpenRead(StoredFiles.PathOf(file));
            Assert.AreEqual(expected, Describe(JsonSerializer.Deserialize<T>(stream, options)), file);
        }

        string today = JsonSerializer.Serialize(written, options);
        Assert.AreEqual(expected, Describe(JsonSerializer.Deserialize<T>(today, options)), today);
    }

    /// <summary>All the contents of a value, found without the serializer. A hash table's order is left out.</summary>
    private static string Describe(object value) => value switch
    {
        null or IJsonConvertible { IsAlive: false } => "null",
        DynamicString or Utf8String => $"'{value}'",
        IConvertible plain => plain.ToString(CultureInfo.InvariantCulture),
        Block<long> block => Describe(block.ToArray()),
        Block<byte> block => Describe(block.ToArray()),
        Box<Item> box => Describe(box.Value),
        DynamicPriorityQueue<DynamicString, int> heap => Join(Parts(heap.UnorderedItems).Order(StringComparer.Ordinal)),
        DynamicSlotMap<Unit> units => Describe(units),
        IEnumerable items when IsHashTable(value.GetType()) => Join(Parts(items).Order(StringComparer.Ordinal)),
        IEnumerable items => Join(Parts(items)),
        ITuple pair => Join([Describe(pair[0]), Describe(pair[1])]),
        _ => Join(value.GetType().GetProperties().Select(part => $"{part.Name}={Describe(part.GetValue(value))}")),
    };

    // Generations differ from map to map, so a link shows as an index and whether it is alive.
    private static string Describe(DynamicSlotMap<Unit> units) => Join(units.Keys.Select(key =>
        $"{key.Index}:{units[key].Health}>{units[key].Target.Index}:{units.ContainsKey(units[key].Target)}"));

    private static bool IsHashTable(Type type) => type.IsGenericType && type.GetGenericTypeDefinition() is var open
        && (open == typeof(DynamicMap<,>) || open == typeof(DynamicSet<>));

    private static IEnumerable<string> Parts(IEnumerable items) => items.Cast<object>().Select(Describe);

    private static string Join(IEnumerable<string> parts) => $"[{string.Join(", ", parts)}]";
}
