#if NET
using System.Text;
using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A <see cref="DynamicString"/> is a string, also as a key.</summary>
internal sealed class StringConverter : OwnerConverter<DynamicString>
{
    public override bool IsText => true;

    public override DynamicString ReadAsPropertyName(
        ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ReadRecorded(ref reader, options);

    public override void WriteAsPropertyName(Utf8JsonWriter writer, DynamicString value, JsonSerializerOptions options)
    {
        if (options.DictionaryKeyPolicy is { } policy)
            writer.WritePropertyName(policy.ConvertName(Encoding.UTF8.GetString(value.Span)));
        else
            writer.WritePropertyName(value.Span);
    }

    protected override void ReadInto(
        ref DynamicString value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        if (reader.TokenType != JsonTokenType.PropertyName)
            Expect(reader, JsonTokenType.String);
        int length = RawLength(reader);
        value = DynamicString.WithCapacity(scope.Allocator, length);
        value.Resize(length);
        value.Resize(reader.CopyString(value.Span));
    }

    protected override void WriteContents(Utf8JsonWriter writer, DynamicString value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.Span);
}
#endif
