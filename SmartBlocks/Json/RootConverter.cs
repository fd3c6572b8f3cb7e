#if NET
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>
/// Stands around the outermost value that holds blocks or containers, and reads it within a <see cref="ReadScope"/>.
/// The serializer buffers a converter's whole value first, so this holds for streams too.
/// </summary>
internal sealed class RootConverter(
    Type type, Type writtenAs, JsonSerializerOptions inner, Func<IAllocator> allocator, bool allowsDuplicates)
    : JsonConverter<object>
{
    public override bool HandleNull => true;

    public override bool CanConvert(Type typeToConvert) => typeToConvert == type;

    public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        using ReadScope scope = new(
            allocator() ?? throw new InvalidOperationException("The function given to UseAllocator returned null."),
            allowsDuplicates);
        object? value = JsonSerializer.Deserialize(ref reader, inner.GetTypeInfo(type));

        // The serializer would find text after the document only when the value is out of reach.
        if (reader.CurrentDepth == 0 && !reader.CurrentState.Options.AllowMultipleValues)
        {
            Utf8JsonReader ahead = reader;
            ahead.Read();
        }

        scope.Keep();
        return value;
    }

    public override void Write(Utf8JsonWriter writer, object? value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, inner.GetTypeInfo(writtenAs));

    // The inherited method would look the key's type up in the outer options, and so come back here without end.
    public override void WriteAsPropertyName(Utf8JsonWriter writer, object value, JsonSerializerOptions options) =>
        JsonMetadataServices.ObjectConverter.WriteAsPropertyName(writer, value, inner);
}
#endif
