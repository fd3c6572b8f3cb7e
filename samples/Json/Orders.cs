using System.Text.Json.Serialization;
using SmartBlocks;
using SmartBlocks.Containers;

namespace JsonSample;

internal record struct Line(int Product, decimal Price);

internal sealed record Order(DynamicString Customer, DynamicList<Line> Lines, int Priority) : IDisposable
{
    public void Dispose()
    {
        Customer.Dispose();
        Lines.Dispose();
    }
}

[JsonSerializable(typeof(Order))]
[JsonSerializable(typeof(Line))]
internal sealed partial class OrderContext : JsonSerializerContext;

[JsonDerivedType(typeof(Gift), "gift")]
internal abstract record Extra : IDisposable
{
    public abstract void Dispose();
}

internal sealed record Gift(DynamicString Note) : Extra
{
    public override void Dispose() => Note.Dispose();
}

[JsonSerializable(typeof(Extra))]
[JsonSerializable(typeof(Block<byte>))]
[JsonSerializable(typeof(Block<Block<float>>))]
[JsonSerializable(typeof(Box<long>))]
[JsonSerializable(typeof(DynamicBitSet))]
[JsonSerializable(typeof(DynamicMap<DynamicString, DynamicQueue<short>>))]
[JsonSerializable(typeof(DynamicMap<int, DynamicSet<Guid>>))]
[JsonSerializable(typeof(DynamicMap<Utf8String, Utf8String>))]
[JsonSerializable(typeof(DynamicPriorityQueue<DynamicString, double>))]
[JsonSerializable(typeof(DynamicStack<char>))]
internal sealed partial class ContainerContext : JsonSerializerContext;
