using System.Text.Json.Serialization;
using SmartBlocks.Containers.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers;

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct Box<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => !_block.IsAlive && !_block.Raw.IsStale;

    JsonConverter IJsonConvertible.CreateConverter() => new BoxConverter<T>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicList<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new ListConverter<T>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicStack<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new StackConverter<T>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicQueue<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new QueueConverter<T>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicSet<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new SetConverter<T>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicMap<TKey, TValue> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new MapConverter<TKey, TValue>();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicString : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new Converter();

    private sealed class Converter : TextConverter<DynamicString>
    {
        protected override DynamicString New(IAllocator allocator, ReadOnlySpan<byte> utf8) =>
            DynamicString.New(allocator, utf8);

        protected override ReadOnlySpan<byte> BytesOf(in DynamicString value) => value.Span;
    }
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicBitSet : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new BitSetConverter();
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicPriorityQueue<TElement, TPriority> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new PriorityQueueConverter<TElement, TPriority>();
}
