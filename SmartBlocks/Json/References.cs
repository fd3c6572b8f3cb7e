#if NET
using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>
/// The containers that were read with an <c>$id</c>. The serializer hides its own table from converters, but a
/// <c>$ref</c> in a container's place can only name another container.
/// </summary>
/// <param name="spansDocuments">Whether a later document may use an id again.</param>
internal sealed class References(bool spansDocuments)
{
    private readonly ConcurrentDictionary<string, object> _containers = new(concurrencyLevel: 1, capacity: 4);

    public static bool AreRead(JsonSerializerOptions options) =>
        options.ReferenceHandler is { } handler && handler != ReferenceHandler.IgnoreCycles;

    /// <summary>Moves over the property that the reader is at, if it is the object's first <c>$id</c>.</summary>
    public static bool TryReadId(ref Utf8JsonReader reader, ref string? id)
    {
        if (id is not null || !reader.ValueTextEquals("$id"u8))
            return false;
        id = ReadText(ref reader);
        return true;
    }

    public void Add(string id, object container)
    {
        if (spansDocuments)
            _containers[id] = container;
        else if (!_containers.TryAdd(id, container))
            throw new JsonException($"The '$id' '{id}' appears twice.");
    }

    /// <summary>Moves over the object that the reader is at, if it is a <c>$ref</c>.</summary>
    public bool TryFollow<T>(ref Utf8JsonReader reader, ref T value) where T : unmanaged
    {
        Utf8JsonReader ahead = reader;
        if (!ahead.Read() || ahead.TokenType != JsonTokenType.PropertyName || !ahead.ValueTextEquals("$ref"u8))
            return false;
        reader = ahead;
        string id = ReadText(ref reader);
        if (!reader.Read() || reader.TokenType != JsonTokenType.EndObject)
            throw new JsonException("An object with a '$ref' can have no other property.");
        value = _containers.GetValueOrDefault(id) is T found
            ? found
            : throw new JsonException($"The '$ref' '{id}' names no container of this type that ends before it.");
        return true;
    }

    private static string ReadText(ref Utf8JsonReader reader) =>
        reader.Read() && reader.TokenType == JsonTokenType.String
            ? reader.GetString()!
            : throw new JsonException("An '$id' or a '$ref' must be a string.");
}
#endif
