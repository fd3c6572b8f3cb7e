#if NET
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Containers.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers;

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicSortedSet<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new Converter();

    private sealed class Converter : ArrayConverter<DynamicSortedSet<T>, T>
    {
        protected override DynamicSortedSet<T> New(IAllocator allocator) => DynamicSortedSet<T>.New(allocator);

        protected override bool Add(DynamicSortedSet<T> container, T item) => item is IJsonConvertible { IsNull: true }
            ? throw new JsonException("An element of a set cannot be null.")
            : container.Add(item);

        protected override void WriteContents(
            Utf8JsonWriter writer, DynamicSortedSet<T> value, JsonSerializerOptions options) =>
            ElementFor(options).WriteArray(writer, value.GetEnumerator());
    }
}

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicSortedMap<TKey, TValue> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new Converter();

    private sealed class Converter : ObjectConverter<DynamicSortedMap<TKey, TValue>, TKey, TValue>
    {
        protected override DynamicSortedMap<TKey, TValue> New(IAllocator allocator) =>
            DynamicSortedMap<TKey, TValue>.New(allocator);

        protected override void Set(in DynamicSortedMap<TKey, TValue> map, TKey key, TValue value) => map[key] = value;
    }
}
#endif
