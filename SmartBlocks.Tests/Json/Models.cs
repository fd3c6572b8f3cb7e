using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Json;

internal enum Colour
{
    Red,
    DarkBlue,
}

internal record struct Point(int X, double Y);

/// <summary>Holds a container, and is not disposable.</summary>
internal record struct Tag(DynamicString Name, int Weight);

internal record struct Node(int Value, DynamicList<Node> Children) : IDisposable
{
    public readonly void Dispose() => Children.Dispose();
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed class Everything : IDisposable
{
    public DynamicString Text { get; set; }

    public Block<byte> Bytes { get; set; }

    public Block<DynamicString> Words { get; set; }

    public DynamicMap<DynamicString, DynamicList<int>> Map { get; set; }

    public DynamicSet<DynamicString> Set { get; set; }

    public DynamicStack<Block<int>> Stack { get; set; }

    public DynamicQueue<Box<DynamicString>> Queue { get; set; }

    public DynamicPriorityQueue<DynamicString, DynamicString> Heap { get; set; }

    public DynamicBitSet Bits { get; set; }

    public Node? Tree { get; set; }

    public Dictionary<string, Tag> Managed { get; set; }

    public Shape Shape { get; set; }

    public required int Last { get; init; }

    public void Dispose()
    {
        IDisposable[] parts =
            [Text, Bytes, Words, Map, Set, Stack, Queue, Heap, Bits, Tree, (Shape as Polygon)?.Corners];
        foreach (IDisposable part in parts.Concat(Managed?.Values.Select(tag => (IDisposable)tag.Name) ?? []))
            part?.Dispose();
    }
}

[JsonConverter(typeof(Converter))]
internal readonly record struct Matrix(Block<float> Cells) : IDisposable
{
    public void Dispose() => Cells.Dispose();

    internal sealed class Converter : JsonConverter<Matrix>
    {
        public override Matrix Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            JsonSerializer.Deserialize<Block<float>>(ref reader, options) is { Length: 4 } cells
                ? new Matrix(cells)
                : throw new JsonException("A matrix has four cells.");

        public override void Write(Utf8JsonWriter writer, Matrix value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.Cells, options);
    }
}

[JsonDerivedType(typeof(Polygon), "polygon")]
internal abstract record Shape;

internal sealed record Polygon(DynamicList<Point> Corners) : Shape;

[JsonSerializable(typeof(Everything))]
[JsonSerializable(typeof(Point))]
[JsonSerializable(typeof(DynamicList<Colour>))]
[JsonSerializable(typeof(DynamicList<DynamicQueue<Half>>))]
internal sealed partial class Models : JsonSerializerContext;
