using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace SmartBlocks.Json;

/// <summary>A value that is a string, also as a key.</summary>
internal abstract class TextConverter<T> : OwnerConverter<T> where T : unmanaged, IJsonConvertible
{
    public sealed override bool IsText => true;

    public override Type Twin => typeof(string);

    public override object View(T value) => Encoding.UTF8.GetString(BytesOf(in value));

    public sealed override T ReadAsPropertyName(
        ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ReadRecorded(ref reader, options);

    public sealed override void WriteAsPropertyName(Utf8JsonWriter writer, T value, JsonSerializerOptions options)
    {
        if (options.DictionaryKeyPolicy is { } policy)
            writer.WritePropertyName(policy.ConvertName(Encoding.UTF8.GetString(BytesOf(in value))));
        else
            writer.WritePropertyName(BytesOf(in value));
    }

    // The value is made in one step, so a failure has nothing to dispose.
    public sealed override T ReadOwned(ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        if (reader.TokenType is not (JsonTokenType.String or JsonTokenType.PropertyName))
            return reader.TokenType == JsonTokenType.Null ? default : throw new JsonException();
        ReadOnlySpan<byte> text = reader.ValueSpan;
        return !reader.HasValueSequence && !reader.ValueIsEscaped && (Ascii.IsValid(text) || Utf8.IsValid(text))
            ? New(scope.Allocator, text)
            : Unescape(ref reader, scope.Allocator);
    }

    protected abstract T New(IAllocator allocator, ReadOnlySpan<byte> utf8);

    protected abstract ReadOnlySpan<byte> BytesOf(in T value);

    protected sealed override void ReadInto(
        ref T value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options) =>
        value = ReadOwned(ref reader, scope, options);

    protected sealed override void WriteContents(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteStringValue(BytesOf(in value));

    private T Unescape(ref Utf8JsonReader reader, IAllocator allocator)
    {
        const int OnStack = 256;
        int length = RawLength(reader);
        byte[]? rented = length > OnStack ? ArrayPool<byte>.Shared.Rent(length) : null;
        Span<byte> buffer = rented is null ? stackalloc byte[OnStack] : rented;
        try
        {
            return New(allocator, buffer[..reader.CopyString(buffer)]);
        }
        finally
        {
            if (rented is not null)
            {
                buffer[..length].Clear();
                ArrayPool<byte>.Shared.Return(rented);
            }
        }
    }
}
