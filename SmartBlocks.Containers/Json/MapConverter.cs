using System.Text.Json;

namespace SmartBlocks.Containers.Json;

internal sealed class MapConverter<TKey, TValue> : ObjectConverter<DynamicMap<TKey, TValue>, TKey, TValue>
    where TKey : unmanaged
    where TValue : unmanaged
{
    protected override DynamicMap<TKey, TValue> New(IAllocator allocator) => DynamicMap<TKey, TValue>.New(allocator);

    protected override void Set(in DynamicMap<TKey, TValue> map, TKey key, TValue value) => map[key] = value;

    // The map's own enumerator stands in place of the interface.
    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicMap<TKey, TValue> value, JsonSerializerOptions options) =>
        WriteEntries(writer, value.GetEnumerator(), options);
}
