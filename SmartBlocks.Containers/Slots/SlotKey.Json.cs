#if NET
using System.Buffers.Text;
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Unicode;

namespace SmartBlocks.Containers;

/// <summary>
/// Converts slot keys. They name it in an attribute, and it is public only so that a source-generated context can
/// create it.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SlotKeyJsonConverter : JsonConverterFactory
{
    /// <inheritdoc/>
    public override bool CanConvert(Type typeToConvert) => typeof(ISlotKey).IsAssignableFrom(typeToConvert);

    /// <inheritdoc/>
    [UnconditionalSuppressMessage("Trimming", "IL2067", Justification = "A default struct needs no constructor.")]
    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        ((ISlotKey)RuntimeHelpers.GetUninitializedObject(typeToConvert)).CreateConverter();
}

[JsonConverter(typeof(SlotKeyJsonConverter))]
public readonly partial struct SlotKey<T> : ISlotKey
{
    JsonConverter ISlotKey.CreateConverter() => new KeyConverter<SlotKey<T>>();
}

[JsonConverter(typeof(SlotKeyJsonConverter))]
public readonly partial struct SlotKey : ISlotKey
{
    JsonConverter ISlotKey.CreateConverter() => new KeyConverter<SlotKey>();
}

/// <summary>Converts either type of key, which is nothing but its bits.</summary>
file sealed class KeyConverter<TKey> : JsonConverter<TKey> where TKey : struct, ISlotKey
{
    public override TKey Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.Null ? default : ReadAsPropertyName(ref reader, typeToConvert, options);

    public override TKey ReadAsPropertyName(
        ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Unsafe.BitCast<ulong, TKey>(SlotKeyText.Read(ref reader));

    public override void Write(Utf8JsonWriter writer, TKey value, JsonSerializerOptions options)
    {
        if (Unsafe.BitCast<TKey, ulong>(value) is not 0 and ulong bits)
            SlotKeyText.Write(writer, bits, asName: false);
        else
            writer.WriteNullValue();
    }

    public override void WriteAsPropertyName(Utf8JsonWriter writer, TKey value, JsonSerializerOptions options) =>
        SlotKeyText.Write(writer, Unsafe.BitCast<TKey, ulong>(value), asName: true);
}

/// <summary>Reaches a key's generic converter without building a type at run time.</summary>
internal interface ISlotKey
{
    JsonConverter CreateConverter();
}

/// <summary>A key is the string <c>index:generation</c>, since many readers round a number of 64 bits.</summary>
internal static class SlotKeyText
{
    // Two numbers of ten digits and a colon, if each character is escaped.
    private const int MaxLength = 21 * 6;

    public static ulong Read(ref Utf8JsonReader reader)
    {
        Span<byte> text = stackalloc byte[MaxLength];
        if (reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName
            && (reader.HasValueSequence ? reader.ValueSequence.Length : reader.ValueSpan.Length) <= MaxLength)
        {
            text = text[..reader.CopyString(text)];
            if (Utf8Parser.TryParse(text, out uint index, out int colon) && text[colon..].StartsWith(":"u8)
                && Utf8Parser.TryParse(text[(colon + 1)..], out uint generation, out int rest)
                && colon + 1 + rest == text.Length)
            {
                return ((ulong)generation << 32) | index;
            }
        }

        throw new JsonException("A slot key must be a string of an index and a generation, such as \"3:81724\".");
    }

    public static void Write(Utf8JsonWriter writer, ulong key, bool asName)
    {
        Span<byte> text = stackalloc byte[MaxLength];
        Utf8.TryWrite(text, $"{(uint)key}:{key >> 32}", out int length);
        if (asName)
            writer.WritePropertyName(text[..length]);
        else
            writer.WriteStringValue(text[..length]);
    }
}
#endif
