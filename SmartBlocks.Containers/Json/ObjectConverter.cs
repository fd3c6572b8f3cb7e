#if NET
using System.Text.Json;
using SmartBlocks.Core;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A container that is an object. The last value of a key wins, as in a dictionary.</summary>
internal abstract class ObjectConverter<TMap, TKey, TValue> : OwnerConverter<TMap>
    where TMap : unmanaged, IJsonConvertible, IReadOnlyDictionary<TKey, TValue>
    where TKey : unmanaged
    where TValue : unmanaged
{
    private Element<TKey>? _keys;
    private Element<TValue>? _values;

    public override Type Twin => typeof(IDictionary<TKey, TValue>);

    public override object View(TMap value) => CollectionView.Of(value);

    protected abstract TMap New(IAllocator allocator);

    /// <summary>Takes the key and the value, and disposes whatever they replace.</summary>
    protected abstract void Set(in TMap map, TKey key, TValue value);

    protected Element<TKey> KeysFor(JsonSerializerOptions options) => Element<TKey>.For(options, ref _keys);

    protected Element<TValue> ValuesFor(JsonSerializerOptions options) => Element<TValue>.For(options, ref _values);

    protected sealed override void ReadInto(
        ref TMap value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartObject);
        (Element<TKey> keys, Element<TValue> values) = (KeysFor(options), ValuesFor(options));
        value = New(scope.Allocator);
        for (int start = scope.Count; Next(ref reader);)
            ReadEntry(ref value, keys, values, start, ref reader, scope);
    }

    protected sealed override void ReadPreserved(
        ref TMap value,
        ref Utf8JsonReader reader,
        References references,
        ReadScope scope,
        JsonSerializerOptions options)
    {
        if (references.TryFollow(ref reader, ref value))
            return;
        (Element<TKey> keys, Element<TValue> values) = (KeysFor(options), ValuesFor(options));
        value = New(scope.Allocator);
        string? id = null;
        for (int start = scope.Count; Next(ref reader);)
        {
            if ((value.Count == 0 || options.AllowOutOfOrderMetadataProperties)
                && References.TryReadId(ref reader, ref id))
            {
                continue;
            }

            if (reader.GetString() is ['$', ..] name)
                throw new JsonException($"The key '{name}' starts with '$', which marks metadata under these options.");
            ReadEntry(ref value, keys, values, start, ref reader, scope);
        }

        if (id is not null)
            references.Add(id, value);
    }

    protected override void WriteContents(Utf8JsonWriter writer, TMap value, JsonSerializerOptions options)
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

    private void ReadEntry(
        ref TMap map, Element<TKey> keys, Element<TValue> values, int start, ref Utf8JsonReader reader, ReadScope scope)
    {
        TKey key = keys.ReadKey(ref reader, scope);
        TValue? item = null;
        try
        {
            reader.Read();
            item = values.Read(ref reader, scope);

            // The map disposes a value that it replaces, but cannot free what one that is not disposable holds.
            bool mayReplace = scope.AllowsDuplicates && (scope.Count == start || Elements<TValue>.AreDisposable);
            if (!mayReplace && map.ContainsKey(key))
                throw new JsonException($"The key '{key}' appears twice in one object.");
            Set(in map, key, item.Value);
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
#endif
