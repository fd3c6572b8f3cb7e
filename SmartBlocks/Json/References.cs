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
        id = reader.Read() && reader.TokenType == JsonTokenType.String
            ? reader.GetString()
            : throw new JsonException("An '$id' must be a string.");
        return true;
    }

    /// <summary>Whether the reader is at an <c>$id</c> of digits, as the serializer writes them.</summary>
    public static bool IsAtNumberedId(Utf8JsonReader ahead) =>
        !ahead.ValueIsEscaped && ahead.ValueTextEquals("$id"u8) && ahead.Read()
        && ahead.TokenType == JsonTokenType.String && ahead.GetString() is [_, ..] id && id.All(char.IsAsciiDigit);

    public void Add(string id, object container)
    {
        if (spansDocuments)
            _containers[id] = container;
        else if (!_containers.TryAdd(id, container))
            throw new JsonException($"The '$id' '{id}' appears twice. If it is a key, call ReadMetadataAsKeys.");
    }

    /// <summary>Moves over the object that the reader is at, if it is a lone <c>$ref</c> that resolves.</summary>
    /// <remarks>Any other <c>$ref</c> is an error, unless it <paramref name="mayBeKey"/>.</remarks>
    public bool TryFollow<T>(ref Utf8JsonReader reader, ref T value, bool mayBeKey) where T : unmanaged
    {
        Utf8JsonReader ahead = reader;
        if (!ahead.Read() || ahead.TokenType != JsonTokenType.PropertyName || !ahead.ValueTextEquals("$ref"u8)
            || (mayBeKey && ahead.ValueIsEscaped))
        {
            return false;
        }

        if (ahead.Read() && ahead.TokenType == JsonTokenType.String
            && _containers.GetValueOrDefault(ahead.GetString()!) is T found
            && ahead.Read() && ahead.TokenType == JsonTokenType.EndObject)
        {
            reader = ahead;
            value = found;
            return true;
        }

        return mayBeKey ? false : throw new JsonException(
            "A '$ref' must stand alone in its object, and name a container of this type that ends before it.");
    }
}
