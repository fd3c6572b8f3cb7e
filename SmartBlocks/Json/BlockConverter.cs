using System.Buffers;
using System.Buffers.Text;
using System.Text.Json;
using SmartBlocks.Text;

namespace SmartBlocks.Json;

/// <summary>A block is an array.</summary>
internal class BlockConverter<T> : SequenceConverter<Block<T>, T> where T : unmanaged
{
    public override Type Twin => typeof(T[]);

    public override object View(Block<T> value) => new CollectionView(Walk(value), value.Length);

    protected override void Store(
        ref Block<T> value,
        long stored,
        scoped ReadOnlySpan<T> batch,
        in Utf8JsonReader reader,
        bool more,
        IAllocator allocator)
    {
        long needed = stored + batch.Length;
        if (stored == 0 && !more)
            value = allocator.AllocateUninitialized<T>(needed);
        else if (!more)
            Fit(ref value, needed);
        else if (needed > value.Length)
            Grow(ref value, needed, reader, allocator);
        batch.CopyTo(value.Slice(stored, batch.Length).Span);
    }

    protected override void WriteContents(Utf8JsonWriter writer, Block<T> value, JsonSerializerOptions options)
    {
        value.Raw.ThrowIfStale();
        Element<T> element = ElementFor(options);
        writer.WriteStartArray();
        for (long i = 0; i < value.Length; i++)
            element.Write(writer, value[i]);
        writer.WriteEndArray();
    }

    private static IEnumerable<T> Walk(Block<T> block)
    {
        for (long i = 0; i < block.Length; i++)
            yield return block[i];
    }

    // Counting the rest is a second pass, but gives the exact size, which suits arenas and budgets. Over nested values
    // it is the last resort, because every level above them would scan them again.
    private static void Grow(ref Block<T> block, long needed, Utf8JsonReader ahead, IAllocator allocator)
    {
        bool mayDouble = allocator is HeapAllocator or SystemAllocator
            || ahead.TokenType is JsonTokenType.StartArray or JsonTokenType.StartObject or JsonTokenType.Null;
        if (mayDouble && (block.IsAlive ? block.TryResize(2 * needed) : allocator.TryAllocate(2 * needed, out block)))
            return;
        do
            needed++;
        while (ahead.TrySkip() && Next(ref ahead));
        if (block.IsAlive)
            block.Resize(needed);
        else
            block = allocator.Allocate<T>(needed);
    }

    // The spare elements are not values, so they must not be disposed as a shrinking block's are.
    private static void Fit(ref Block<T> block, long length)
    {
        Layout layout = Layout.For<T>(length, block.Alignment);
        if (length > block.Length)
            block.Resize(length);
        else if (length < block.Length && !block.Raw.TryResize(layout, zeroed: false))
            Throw.OutOfMemory(block.Allocator, layout);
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
        Span<byte> text = buffer.AsSpan(0, reader.CopyString(buffer));
        if (Base64.DecodeFromUtf8InPlace(text, out int length) != OperationStatus.Done)
            throw new JsonException(null, new FormatException("The string is not valid Base64."));
        value = scope.Allocator.Copy<byte>(text[..length]);
        ArrayPool<byte>.Shared.Return(buffer);
    }

    protected override void WriteContents(Utf8JsonWriter writer, Block<byte> value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(value.Span);
}
