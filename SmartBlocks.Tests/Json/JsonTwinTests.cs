using System.Collections;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

/// <summary>The same text must mean the same to a container as to its standard twin.</summary>
[TestClass]
public sealed class JsonTwinTests
{
    private static readonly string[] s_texts =
    [
        "null", "[]", "{}", "1", "true", "\"\"", "[3,1,2]", "[1,1,2]", "[1,null]", "[\"1\",\"NaN\"]", "[\"12\"]",
        "[1.5]",
        "[1,2,]", "[1,/* c */2]", "[true,false]", "[[1],[],null]", "[\"a\",\"é\\u00e9\\n<\\ud83d\\ude00\"]",
        "\"\\ud800\"",
        "\"aGk=\"", "\"aG\\u006b=\"", "\"aGk\"", "\"a Gk=\"", "{\"1\":2,\"3\":4}", "{\"1\":2,\"1\":3}",
        "{\"BigKey\":1,\"\":2}",
        "{\"DarkBlue\":\"Red\"}", "{\"Red\":1}", "{\"\\u0061<\":1,\"a<\":2}", "[{\"X\":1,\"Y\":2.5}]",
        "[{\"x\":\"1\"}]", "[1", "[1] 2",
    ];

    private static readonly JsonSerializerOptions[] s_settings =
    [
        new(),
        new(JsonSerializerDefaults.Web)
        {
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            DictionaryKeyPolicy = JsonNamingPolicy.SnakeCaseLower,
            WriteIndented = true,
        },
        new()
        {
            NumberHandling = JsonNumberHandling.WriteAsString | JsonNumberHandling.AllowNamedFloatingPointLiterals
                | JsonNumberHandling.AllowReadingFromString,
            Converters = { new JsonStringEnumConverter() },
            AllowTrailingCommas = true,
            AllowDuplicateProperties = false,
            ReadCommentHandling = JsonCommentHandling.Skip,
        },
    ];

    private static readonly JsonSerializerOptions s_sparse =
        new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };

    [TestMethod]
    public void BlocksAreArrays()
    {
        Compare<Block<int>, int[]>();
        Compare<Block<byte>, byte[]>();
        Compare<Block<Block<double>>, double[][]>();
    }

    [TestMethod]
    public void SequencesAreArrays()
    {
        Compare<DynamicList<double>, List<double>>();
        Compare<DynamicList<byte>, List<byte>>();
        Compare<DynamicList<Point>, List<Point>>();
        Compare<DynamicQueue<DynamicString>, Queue<string>>();
        Compare<DynamicStack<int>, List<int>>();
        Compare<DynamicBitSet, List<bool>>();
        Compare<DynamicSet<int>, HashSet<int>>(ordered: false);
    }

    [TestMethod]
    public void MapsAreObjects()
    {
        Compare<DynamicMap<int, int>, Dictionary<int, int>>();
        Compare<DynamicMap<Colour, Colour>, Dictionary<Colour, Colour>>();
        Compare<DynamicMap<DynamicString, int>, Dictionary<string, int>>();
    }

    [TestMethod]
    public void TextAndBoxesAreValues()
    {
        Compare<DynamicString, string>();
        Compare<Box<int>, int?>();
    }

    [TestMethod]
    public void ImmutableTextIsAValueAndAKey()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(stats);
        foreach (string word in (string[])["", "a", "é\n", new('x', 31), new('x', 32), new('<', 300)])
        {
            string text = JsonSerializer.Serialize(new Dictionary<string, string[]> { [word] = [word, "b"] });
            using var map = JsonSerializer.Deserialize<DynamicMap<Utf8String, Block<Utf8String>>>(text, options);
            Assert.AreEqual(word, map.Single().Key.ToString());
            Assert.AreEqual(text, JsonSerializer.Serialize(map));
            Assert.Throws<JsonException>(
                () => JsonSerializer.Deserialize<Dictionary<Utf8String, List<Utf8String>>>(text[..^1], options));
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        Assert.AreEqual("\"\"", JsonSerializer.Serialize(JsonSerializer.Deserialize<Utf8String>("null", options)));
    }

    [TestMethod]
    public void StacksAndBitsAreWrittenAsTheirTwins()
    {
        using var stack = DynamicStack<int>.New(HeapAllocator.Shared);
        stack.PushRange([1, 2, 3]);
        using var bits = DynamicBitSet.From(HeapAllocator.Shared, [true, false]);
        Assert.AreEqual(JsonSerializer.Serialize(new Stack<int>([1, 2, 3])), JsonSerializer.Serialize(stack));
        Assert.AreEqual(JsonSerializer.Serialize(new BitArray((bool[])[true, false])), JsonSerializer.Serialize(bits));
    }

    [TestMethod]
    public void AMapWithAComparerIsWrittenAsAnyOther()
    {
        using var map = DynamicMap<DynamicString, int>.New(HeapAllocator.Shared, TextComparer.OrdinalIgnoreCase);
        map.GetOrAdd("Key")++;
        map.GetOrAdd("KEY")++;
        Assert.AreEqual("""{"Key":2}""", JsonSerializer.Serialize(map));
    }

    [TestMethod]
    public void BytesThatAreNotUtf8AreWrittenAsTheStringReadsThem()
    {
        using var text = DynamicString.New(HeapAllocator.Shared, [0x61, 0xFF, 0x62]);
        Assert.AreEqual(JsonSerializer.Serialize(text.ToString()), JsonSerializer.Serialize(text));
    }

    [TestMethod]
    public void AStaleValueThrowsAndADefaultOneCanBeLeftOut()
    {
        using ArenaAllocator arena = new();
        object[] values =
            [arena.Allocate<int>(1), DynamicString.New(arena), Box<int>.New(arena), DynamicList<int>.New(arena)];
        Everything few = new() { Text = DynamicString.New(arena, "a"), Bytes = arena.Allocate<byte>(0), Last = 0 };
        Assert.AreEqual("""{"Text":"a","Bytes":""}""", JsonSerializer.Serialize(few, s_sparse));

        arena.Reset();
        foreach (object value in values)
            Assert.ThrowsExactly<ObjectDisposedException>(() => JsonSerializer.Serialize(value));
    }

    private static void Compare<TOurs, TTwin>(bool ordered = true) where TOurs : IDisposable
    {
        int accepted = 0;
        foreach (JsonSerializerOptions plain in s_settings)
        {
            using StatsAllocator stats = new(new SlabAllocator());
            JsonSerializerOptions named = new JsonSerializerOptions(plain).UseAllocator(stats);
            foreach (string text in s_texts)
            {
                string where = $"{typeof(TOurs)}, settings {Array.IndexOf(s_settings, plain)}: {text}";
                TTwin twin;
                try
                {
                    twin = JsonSerializer.Deserialize<TTwin>(text, plain);
                }
                catch (JsonException)
                {
                    Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<TOurs>(text, named), where);
                    continue;
                }

                accepted++;
                using TOurs ours = JsonSerializer.Deserialize<TOurs>(text, named);
                string expected = Sort(JsonSerializer.Serialize(twin, plain));
                Assert.AreEqual(expected, Sort(JsonSerializer.Serialize(ours, plain)), where);
                Assert.AreEqual(expected, Sort(JsonSerializer.Serialize(ours, named)), where);
            }

            Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        }

        Assert.IsGreaterThan(s_settings.Length, accepted);

        // A hash table's order is its own.
        string Sort(string json) =>
            ordered && json[0] != '{' ? json : string.Join(',', json.Split([.. "[]{},\r\n"]).Order());
    }
}
