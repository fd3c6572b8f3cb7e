using System.Text.Json;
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

    // Earlier releases wrote keys that start with '$' as they are. So outside requests, only what the serializer itself
    // writes as metadata is taken for that.
    protected sealed override void ReadInto(
        ref TMap value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartObject);
        References? references = scope.References is null || Marker.OnlyKeys.IsIn(options) ? null : scope.References;
        bool asTwin = references is not null && Marker.Requests.IsIn(options);
        if (references?.TryFollow(ref reader, ref value, mayBeKey: !asTwin) == true)
            return;
        value = New(scope.Allocator);
        string? id = null;
        for (int start = scope.Count; Next(ref reader);)
        {
            bool mayBeId = asTwin
                ? value.Count == 0 || options.AllowOutOfOrderMetadataProperties
                : references is not null && value.Count == 0 && References.IsAtNumberedId(reader);
            if (mayBeId && References.TryReadId(ref reader, ref id))
                continue;
            if (asTwin && reader.GetString() is ['$', ..] name)
                throw new JsonException($"The key '{name}' starts with '$', which marks metadata under these options.");
            ReadEntry(in value, start, ref reader, scope, options);
        }

        if (id is not null)
            references!.Add(id, value);
    }

    protected override void WriteContents(Utf8JsonWriter writer, TMap value, JsonSerializerOptions options) =>
        WriteEntries(writer, value.GetEnumerator(), options);

    protected void WriteEntries<TEntries>(Utf8JsonWriter writer, TEntries entries, JsonSerializerOptions options)
        where TEntries : IEnumerator<KeyValuePair<TKey, TValue>>
    {
        Element<TKey> keys = Element<TKey>.For(options, ref _keys);
        Element<TValue> values = Element<TValue>.For(options, ref _values);
        using KeyEscaper? escaper = References.AreRead(options) ? new() : null;
        writer.WriteStartObject();
        while (entries.MoveNext())
        {
            (TKey key, TValue item) = entries.Current;
            if (escaper?.TryWrite(writer, keys, key) != true)
                keys.WriteKey(writer, key);
            values.Write(writer, item);
        }

        writer.WriteEndObject();
    }

    private void ReadEntry(
        in TMap map, int start, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        using Unstored<TKey> key = new(Element<TKey>.For(options, ref _keys).ReadKey(ref reader, scope));
        reader.Read();
        using Unstored<TValue> item = new(Element<TValue>.For(options, ref _values).Read(ref reader, scope));

        // The map disposes a value that it replaces, but cannot free what one that is not disposable holds.
        bool mayReplace = scope.AllowsDuplicates && (scope.Count == start || Elements<TValue>.AreDisposable);
        if (!mayReplace && map.ContainsKey(key.Value))
            throw new JsonException($"The key '{key.Value}' appears twice in one object.");
        Set(in map, key.Value, item.Value);
        key.MarkStored();
        item.MarkStored();
    }
}
