#if NET
using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

internal sealed class MapConverter<TKey, TValue> : ObjectConverter<DynamicMap<TKey, TValue>, TKey, TValue>
    where TKey : unmanaged
    where TValue : unmanaged
{
    protected override DynamicMap<TKey, TValue> New(IAllocator allocator) => DynamicMap<TKey, TValue>.New(allocator);

    protected override void Set(in DynamicMap<TKey, TValue> map, TKey key, TValue value) => map[key] = value;

    // The same as the inherited method, but with the map's own enumerator in place of an interface.
    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicMap<TKey, TValue> value, JsonSerializerOptions options)
    {
        (Element<TKey> keys, Element<TValue> values) = (KeysFor(options), ValuesFor(options));
        writer.WriteStartObject();
        foreach ((TKey key, TValue item) in value)
        {
            keys.WriteKey(writer, key);
            values.Write(writer, item);
        }

        writer.WriteEndObject();
    }
}
#endif
