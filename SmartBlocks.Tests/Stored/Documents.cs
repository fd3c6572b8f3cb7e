using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Stored;

/// <summary>
/// What the stored JSON holds, and the options that it was written with. Each release compiled this file to write its
/// data, so add to it, but change nothing.
/// </summary>
internal static class Documents
{
    private const JsonNumberHandling Quoted =
        JsonNumberHandling.WriteAsString | JsonNumberHandling.AllowReadingFromString;

    public static IReadOnlyDictionary<string, JsonSerializerOptions> Options { get; } =
        new Dictionary<string, JsonSerializerOptions>
        {
            ["default"] = new(),
            ["web"] = new(JsonSerializerDefaults.Web),
            ["strict"] = new(JsonSerializerDefaults.Strict),
            ["nullable"] = new() { RespectNullableAnnotations = true },
            ["preserve"] = new() { ReferenceHandler = ReferenceHandler.Preserve },
            ["preserve-any-order"] =
                new() { ReferenceHandler = ReferenceHandler.Preserve, AllowOutOfOrderMetadataProperties = true },
            ["ignore-cycles"] = new() { ReferenceHandler = ReferenceHandler.IgnoreCycles },
            ["quoted"] = new() { NumberHandling = Quoted },
            ["named-floats"] = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals },
            ["without-null"] = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull },
            ["without-default"] = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault },
            ["populate"] = new() { PreferredObjectCreationHandling = JsonObjectCreationHandling.Populate },
            ["fields"] = new() { IncludeFields = true, IgnoreReadOnlyProperties = true },
            ["generated"] = new() { TypeInfoResolver = DocumentContext.Default },
            ["policies"] = new()
            {
                PropertyNamingPolicy = JsonNamingPolicy.KebabCaseLower,
                DictionaryKeyPolicy = JsonNamingPolicy.CamelCase,
                Converters = { new JsonStringEnumConverter() },
            },
            ["readable"] = new()
            {
                WriteIndented = true,
                IndentCharacter = '\t',
                IndentSize = 1,
                NewLine = "\r\n",
                Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            },
        };

    /// <summary>Under these options, the serializer refuses the numbers that it wrote itself.</summary>
    public static JsonSerializerOptions QuotedOnWriting { get; } =
        new() { NumberHandling = JsonNumberHandling.WriteAsString };

    public static DynamicMap<int, DynamicList<Item>> NewItems(IAllocator arena) =>
        DynamicMap<int, DynamicList<Item>>.From(arena, [new(1, DynamicList<Item>.From(arena, [new Item(2, default)]))]);

    /// <summary>A map whose text is also that of an empty dictionary with metadata.</summary>
    public static DynamicMap<DynamicString, DynamicString> NewNumbered(IAllocator arena) =>
        DynamicMap<DynamicString, DynamicString>.From(
            arena, [new(DynamicString.New(arena, "$id"), DynamicString.New(arena, "7"))]);

    /// <summary>The forms that a87f285 released.</summary>
    public static First NewFirst(IAllocator arena, JsonSerializerOptions options)
    {
        DynamicString Text(string text) => DynamicString.New(arena, text);
        DynamicList<T> List<T>(params T[] items) where T : unmanaged => DynamicList<T>.From(arena, items);
        DynamicMap<DynamicString, T> Map<T>(params (string Key, T Value)[] entries) where T : unmanaged =>
            DynamicMap<DynamicString, T>.From(arena, entries.Select(e => KeyValuePair.Create(Text(e.Key), e.Value)));

        Block<long> cells = arena.Allocate<long>(2);
        (cells[0], cells[1]) = (long.MinValue, long.MaxValue);
        Block<byte> bytes = arena.Allocate<byte>(4);
        bytes.Fill(0xFB);
        bool namesFloats = options.NumberHandling != JsonNumberHandling.Strict
            && options.NumberHandling != JsonNumberHandling.AllowReadingFromString;
        List<int> shared = [7];
        return new First
        {
            Cells = cells,
            Bytes = bytes,
            Text = Text("naïve <\"\n😀"),
            Floats = namesFloats ? List(0.1, double.NaN, double.NegativeInfinity) : List(0.1, -1e300),
            Lists = List(List(1, 2), List<int>(), default),
            Queue = DynamicQueue<Shade>.From(arena, [Shade.DarkBlue, Shade.Red]),
            Stack = DynamicStack<int>.From(arena, [1, 2, 3]),
            Set = DynamicSet<DynamicString>.From(arena, [Text("a"), Text("$id"), Text("")]),
            Bits = DynamicBitSet.From(arena, [true, false, true]),
            Heap = DynamicPriorityQueue<DynamicString, int>.From(arena, [(Text("b"), 2), (Text("a"), 1)]),
            Box = Box<Item>.New(arena, new Item(5, Text("boxed"))),
            ByNumber = DynamicMap<int, Item>.From(arena, [new(-1, new(1, Text("x"))), new(2, default)]),
            ByShade = DynamicMap<Shade, decimal>.From(arena, [new(Shade.DarkBlue, 1.50m)]),
            Texts = List(
                Map(("$id", Text("urn:a")), ("k", Text("v"))),
                Map(("$id", Text("urn:a"))),
                Map(("$id", Text(""))),
                Map(("$ref", Text("#/a"))),
                Map(("$ref", Text("1"))),
                Map(("$ref", Text("1")), ("$type", Text("t")), ("é", default))),
            Prices = Map(("$price", 1), ("", 2)),
            Arrays = Map(("$values", List(1))),
            Plain = new PlainNumbers { Xs = List(1), Items = List(new Item(2, default)) },
            Quoted = new QuotedNumbers { Xs = List(3), Items = List(new Item(4, default)) },
            Shape = new Polygon(List(3, 4)),
            Managed = [shared, shared],
        };
    }

#if !RELEASE_A87F285
    /// <summary>The forms that c6a947c added.</summary>
    public static Second NewSecond(IAllocator arena)
    {
        Utf8String Text(string text) => Utf8String.New(arena, text);

        return new Second
        {
            Words = DynamicList<Utf8String>.From(arena, [default, Text("é"), Text(new string('x', 40))]),
            Counts = DynamicMap<Utf8String, int>.From(arena, [new(Text("$price"), 1), new(Text("b"), 2)]),
            Set = DynamicSortedSet<int>.From(arena, [3, -1, 2]),
            Map = DynamicSortedMap<Utf8String, Utf8String>.From(
                arena, [new(Text("$id"), Text("urn:a")), new(Text("k"), Text("v"))]),
            Units = NewUnits(arena),
        };
    }

    /// <summary>Of six slots, 1 and 4 are vacant and 3 was used again. Each unit links to the one before.</summary>
    public static DynamicSlotMap<Unit> NewUnits(IAllocator arena)
    {
        var units = DynamicSlotMap<Unit>.New(arena);
        var keys = new SlotKey<Unit>[6];
        for (int i = 0; i < keys.Length; i++)
            keys[i] = units.Add(new Unit(10 * i, i == 0 ? default : keys[i - 1]));
        units.Remove(keys[3]);
        units.Add(new Unit(33, keys[2]));
        units.Remove(keys[1]);
        units[keys[5]].Target = keys[3];
        units.Remove(keys[4]);
        return units;
    }

    internal record struct Unit(int Health, SlotKey<Unit> Target);

    internal sealed class Second
    {
        public DynamicList<Utf8String> Words { get; set; }

        public DynamicMap<Utf8String, int> Counts { get; set; }

        public DynamicSortedSet<int> Set { get; set; }

        public DynamicSortedMap<Utf8String, Utf8String> Map { get; set; }

        public DynamicSlotMap<Unit> Units { get; set; }
    }
#endif

    internal enum Shade
    {
        Red,
        DarkBlue,
    }

    internal record struct Item(int Weight, DynamicString Name);

    [JsonNumberHandling(JsonNumberHandling.Strict)]
    internal sealed class PlainNumbers
    {
        public DynamicList<int> Xs { get; set; }

        public DynamicList<Item> Items { get; set; }
    }

    [JsonNumberHandling(Quoted)]
    internal sealed class QuotedNumbers
    {
        public DynamicList<int> Xs { get; set; }

        public DynamicList<Item> Items { get; set; }
    }

    [JsonDerivedType(typeof(Polygon), "polygon")]
    internal abstract record Shape;

    internal sealed record Polygon(DynamicList<int> Sides) : Shape;

    internal sealed class First
    {
        public Block<long> Cells { get; set; }

        public Block<byte> Bytes { get; set; }

        public DynamicString Text { get; set; }

        public DynamicList<double> Floats { get; set; }

        public DynamicList<DynamicList<int>> Lists { get; set; }

        public DynamicQueue<Shade> Queue { get; set; }

        public DynamicStack<int> Stack { get; set; }

        public DynamicSet<DynamicString> Set { get; set; }

        public DynamicBitSet Bits { get; set; }

        public DynamicPriorityQueue<DynamicString, int> Heap { get; set; }

        public Box<Item> Box { get; set; }

        public DynamicMap<int, Item> ByNumber { get; set; }

        public DynamicMap<Shade, decimal> ByShade { get; set; }

        public DynamicList<DynamicMap<DynamicString, DynamicString>> Texts { get; set; }

        public DynamicMap<DynamicString, int> Prices { get; set; }

        public DynamicMap<DynamicString, DynamicList<int>> Arrays { get; set; }

        public PlainNumbers Plain { get; set; }

        public QuotedNumbers Quoted { get; set; }

        public Shape Shape { get; set; }

        public List<List<int>> Managed { get; set; }

        public DynamicList<int> NoList { get; set; }

        public Block<int> NoBlock { get; set; }

        public Box<int> NoBox { get; set; }
    }
}

[JsonSerializable(typeof(Documents.First))]
[JsonSerializable(typeof(Documents.Item))]
[JsonSerializable(typeof(Documents.Shade))]
#if !RELEASE_A87F285
[JsonSerializable(typeof(Documents.Second))]
[JsonSerializable(typeof(Documents.Unit))]
#endif
internal sealed partial class DocumentContext : JsonSerializerContext;
