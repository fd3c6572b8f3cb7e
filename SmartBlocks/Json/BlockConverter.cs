#if NET
using System.Buffers;
using System.Buffers.Text;
using System.Text.Json;
using SmartBlocks.Text;

namespace SmartBlocks.Json;

/// <summary>A block is an array.</summary>
internal class BlockConverter<T> : OwnerConverter<Block<T>> where T : unmanaged
{
    private Element<T>? _element;

    protected override void ReadInto(
        ref Block<T> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartArray);
        Element<T> element = Element<T>.For(options, ref _element);

        // Counting first costs a second pass, but takes one block of the exact size, which suits arenas and budgets.
        long count = 0;
        for (Utf8JsonReader ahead = reader; Next(ref ahead) && ahead.TrySkip();)
            count++;
        value = scope.Allocator.Allocate<T>(count);
        for (long i = 0; Next(ref reader); i++)
            value.Set(i, element.Read(ref reader, scope));
    }

    protected override void WriteContents(Utf8JsonWriter writer, Block<T> value, JsonSerializerOptions options)
    {
        value.Raw.ThrowIfStale();
        Element<T> element = Element<T>.For(options, ref _element);
        writer.WriteStartArray();
        for (long i = 0; i < value.Length; i++)
            element.Write(writer, value[i]);
        writer.WriteEndArray();
    }
}

/// <summary>A block of bytes is a Base64 string, as an array of them is.</summary>
internal sealed class BytesConverter : BlockConverter<byte>
{
    protected override void ReadInto(
        ref Block<byte> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.String);
        byte[] buffer = ArrayPool<byte>.Shared.Rent(RawLength(reader));
        try
        {
            Span<byte> text = buffer.AsSpan(0, reader.CopyString(buffer));
            if (Base64.DecodeFromUtf8InPlace(text, out int length) != OperationStatus.Done)
                throw new JsonException(null, new FormatException("The string is not valid Base64."));
            value = scope.Allocator.Copy<byte>(text[..length]);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    protected override void WriteContents(Utf8JsonWriter writer, Block<byte> value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(value.Span);
}
#endif
