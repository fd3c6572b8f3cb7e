using System.Text.Json;

namespace SmartBlocks.Json;

/// <summary>
/// An array that is read into consecutive elements. They gather on the stack and are stored in batches, so a short
/// array takes one allocation of its exact size, and a long one is checked once for each batch.
/// </summary>
internal abstract class SequenceConverter<TSequence, T> : OwnerConverter<TSequence>
    where TSequence : unmanaged, IJsonConvertible
    where T : unmanaged
{
    private const int BatchBytes = 512;

    private Element<T>? _element;

    protected Element<T> ElementFor(JsonSerializerOptions options) => Element<T>.For(options, ref _element);

    protected override void ReadInto(
        ref TSequence value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartArray);
        Element<T> element = ElementFor(options);
        Span<T> batch = stackalloc T[Math.Max(1, BatchBytes / Unsafe.SizeOf<T>())];
        long stored = 0;
        int count = 0;
        try
        {
            bool more = Next(ref reader);
            do
            {
                more = more && Gather(batch, ref count, element, ref reader, scope);
                Store(ref value, stored, batch[..count], in reader, more, scope.Allocator);
                (stored, count) = (stored + count, 0);
            }
            while (more);
        }
        finally
        {
            if (count != 0 && Elements<T>.AreDisposable)
                Failures.ForEach([.. batch[..count]], (T item) => Element<T>.Discard(item));
        }
    }

    /// <summary>Appends a batch to the <paramref name="stored"/> elements. The first call allocates.</summary>
    /// <remarks>If there are <paramref name="more"/>, the reader is at the next of them.</remarks>
    protected abstract void Store(
        ref TSequence value,
        long stored,
        scoped ReadOnlySpan<T> batch,
        in Utf8JsonReader reader,
        bool more,
        IAllocator allocator);

    // Apart from the try block and the stack buffer, which would keep this loop's variables out of registers.
    private static bool Gather(
        scoped Span<T> batch, ref int gathered, Element<T> element, ref Utf8JsonReader reader, ReadScope scope)
    {
        for (int i = 0; i < batch.Length; i++)
        {
            batch[i] = element.Read(ref reader, scope);
            gathered = i + 1;
            if (!Next(ref reader))
                return false;
        }

        return true;
    }
}
