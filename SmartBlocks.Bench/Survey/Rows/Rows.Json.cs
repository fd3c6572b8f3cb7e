using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.Bench.Survey;

// Reading and writing UTF-8 with System.Text.Json. The twins have options that know nothing of this library.
internal static partial class Rows
{
    private static void AddJson(List<Row> rows)
    {
        OurJson ours = new(new JsonSerializerOptions().UseAllocator(Heap));
        TwinJson twin = TwinJson.Default;
        Section lists = new(rows, "JSON of a list", typeof(DynamicList<>));
        Section maps = new(rows, "JSON of a map", typeof(DynamicMap<,>));
        Section strings = new(rows, "JSON of Utf8Strings", typeof(Utf8String));
        Section keys = new(rows, "JSON of Utf8String keys", typeof(Utf8String));
        Section sorted = new(rows, "JSON of a sorted map", typeof(DynamicSortedMap<,>));
        Json(lists.Of(Kinds.Ints, Tiny, Large), ours.Ints, twin.Ints, d => [.. d.Items]);
        Json(lists.Of(Kinds.Doubles, Medium), ours.Doubles, twin.Doubles, d => [.. d.Items]);
        Json(lists.Of(Kinds.Records, Medium), ours.Cells, twin.Cells, d => [.. d.Items]);
        Json(lists.Of(Kinds.Words, Tiny, Medium), ours.Builders, twin.Strings, d => [.. d.Items]);
        Json(lists.Of(Kinds.Accented, Medium), ours.Builders, twin.Strings, d => [.. d.Items]);
        Json(strings.Of(Kinds.Words, Tiny, Medium), ours.Strings, twin.Strings, d => [.. d.Items]);
        Json(strings.Of(Kinds.Paths, Medium), ours.Strings, twin.Strings, d => [.. d.Items]);
        Json(strings.Of(Kinds.Accented, Medium), ours.Strings, twin.Strings, d => [.. d.Items]);
        Json(keys.Of(Kinds.Words, Medium), ours.ByString, twin.ByString, d => new(Entries(d)));
        Json(sorted.Of(Kinds.Ints, Medium), ours.Sorted, twin.Sorted, d => new(Entries(d).ToDictionary()));
        Json(maps.Of(Kinds.Ints, Medium), ours.ByInt, twin.ByInt, d => new(Entries(d)));
        Json(maps.Of(Kinds.Words, Medium), ours.ByBuilder, twin.ByString, d => new(Entries(d)));

        Section nested = lists with { Subject = "JSON of nested lists" };
        static List<List<int>> Fours(Data<int> d) => [.. d.Items.Chunk(4).Select(four => four.ToList())];
        Json(nested.Of(Kinds.Ints, Medium), ours.Nested, twin.Nested, Fours);
        Section sets = new(rows, "JSON of a set", typeof(DynamicSet<>));
        Json(sets.Of(Kinds.Ints, Medium), ours.Set, twin.Set, d => [.. d.Items]);
    }

    private static void Json<T, TOurs, TTwin>(
        Sheet<T> sheet, JsonTypeInfo<TOurs> ours, JsonTypeInfo<TTwin> twin, Func<Data<T>, TTwin> make)
        where TOurs : struct, IDisposable
    {
        byte[] Text(Data<T> d) => JsonSerializer.SerializeToUtf8Bytes(make(d), twin);
        sheet.With(Text).Row("read",
            (json, _, _) => { using TOurs value = JsonSerializer.Deserialize(json, ours); return json.Length; },
            (json, _, _) => { GC.KeepAlive(JsonSerializer.Deserialize(json, twin)); return json.Length; });

        // Our side starts from what it has read, so this row's check covers reading too. A table has no order.
        static IEnumerable<string> Parts(string json) => json.Split(',', '[', ']', '{', '}').Order();
        var values = sheet.With(
            d => JsonSerializer.Deserialize(Text(d), ours),
            make,
            (a, b) => Parts(JsonSerializer.Serialize(a, ours)).SequenceEqual(Parts(JsonSerializer.Serialize(b, twin))));
        values.Row("write",
            (value, _, _) => JsonSerializer.SerializeToUtf8Bytes(value, ours).Length,
            (value, _, _) => JsonSerializer.SerializeToUtf8Bytes(value, twin).Length);
    }

    [JsonSerializable(typeof(Cell))]
    [JsonSerializable(typeof(DynamicList<int>), TypeInfoPropertyName = "Ints")]
    [JsonSerializable(typeof(DynamicList<double>), TypeInfoPropertyName = "Doubles")]
    [JsonSerializable(typeof(DynamicList<Cell>), TypeInfoPropertyName = "Cells")]
    [JsonSerializable(typeof(DynamicList<DynamicString>), TypeInfoPropertyName = "Builders")]
    [JsonSerializable(typeof(DynamicList<DynamicList<int>>), TypeInfoPropertyName = "Nested")]
    [JsonSerializable(typeof(DynamicSet<int>), TypeInfoPropertyName = "Set")]
    [JsonSerializable(typeof(DynamicMap<int, int>), TypeInfoPropertyName = "ByInt")]
    [JsonSerializable(typeof(DynamicMap<DynamicString, int>), TypeInfoPropertyName = "ByBuilder")]
    [JsonSerializable(typeof(DynamicList<Utf8String>), TypeInfoPropertyName = "Strings")]
    [JsonSerializable(typeof(DynamicMap<Utf8String, int>), TypeInfoPropertyName = "ByString")]
    [JsonSerializable(typeof(DynamicSortedMap<int, int>), TypeInfoPropertyName = "Sorted")]
    private sealed partial class OurJson : JsonSerializerContext;

    [JsonSerializable(typeof(List<int>), TypeInfoPropertyName = "Ints")]
    [JsonSerializable(typeof(List<double>), TypeInfoPropertyName = "Doubles")]
    [JsonSerializable(typeof(List<Cell>), TypeInfoPropertyName = "Cells")]
    [JsonSerializable(typeof(List<string>), TypeInfoPropertyName = "Strings")]
    [JsonSerializable(typeof(List<List<int>>), TypeInfoPropertyName = "Nested")]
    [JsonSerializable(typeof(HashSet<int>), TypeInfoPropertyName = "Set")]
    [JsonSerializable(typeof(Dictionary<int, int>), TypeInfoPropertyName = "ByInt")]
    [JsonSerializable(typeof(Dictionary<string, int>), TypeInfoPropertyName = "ByString")]
    [JsonSerializable(typeof(SortedDictionary<int, int>), TypeInfoPropertyName = "Sorted")]
    private sealed partial class TwinJson : JsonSerializerContext;
}
