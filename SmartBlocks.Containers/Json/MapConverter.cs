#if NET
using System.Text.Json;
using SmartBlocks.Core;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A map is an object. Where a key appears twice, the last value wins, as in a dictionary.</summary>
internal sealed class MapConverter<TKey, TValue> : OwnerConverter<DynamicMap<TKey, TValue>>
    where TKey : unmanaged
    where TValue : unmanaged
{
    private Element<TKey>? _keys;
    private Element<TValue>? _values;

    protected override void ReadInto(
        ref DynamicMap<TKey, TValue> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartObject);
        Element<TKey> keys = Element<TKey>.For(options, ref _keys);
        Element<TValue> values = Element<TValue>.For(options, ref _values);
        value = DynamicMap<TKey, TValue>.New(scope.Allocator);
        for (int start = scope.Count; Next(ref reader);)
        {
            TKey key = keys.ReadKey(ref reader, scope);
            TValue? item = null;
            try
            {
                reader.Read();
                item = values.Read(ref reader, scope);

                // The map disposes a value that it replaces, but cannot free what one that is not disposable holds.
                bool mayReplace = scope.AllowsDuplicates && (scope.Count == start || Elements<TValue>.AreDisposable);
                if (!mayReplace && value.ContainsKey(key))
                    throw new JsonException($"The key '{key}' appears twice in one object.");
                value[key] = item.Value;
            }
            catch
            {
                Element<TKey>.Discard(key);
                if (item.HasValue)
                    Element<TValue>.Discard(item.Value);
                throw;
            }
        }
    }

    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicMap<TKey, TValue> value, JsonSerializerOptions options)
    {
        Element<TKey> keys = Element<TKey>.For(options, ref _keys);
        Element<TValue> values = Element<TValue>.For(options, ref _values);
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
