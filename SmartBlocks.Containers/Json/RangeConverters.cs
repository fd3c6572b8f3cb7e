using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A container that is an array, and takes its elements a range at a time.</summary>
internal abstract class RangeConverter<TContainer, T> : SequenceConverter<TContainer, T>
    where TContainer : unmanaged, IJsonConvertible, IEnumerable<T>
    where T : unmanaged
{
    public override Type Twin => typeof(IList<T>);

    protected sealed override bool IsList => true;

    public override object View(TContainer value) => CollectionView.Of(value);

    protected abstract TContainer New(IAllocator allocator, int capacity);

    protected abstract void Add(in TContainer container, ReadOnlySpan<T> items);

    protected sealed override void Store(
        ref TContainer value,
        long stored,
        scoped ReadOnlySpan<T> batch,
        in Utf8JsonReader reader,
        bool more,
        IAllocator allocator)
    {
        if (stored == 0)
            value = New(allocator, more ? 2 * batch.Length : batch.Length);
        Add(in value, batch);
    }
}

internal sealed class ListConverter<T> : RangeConverter<DynamicList<T>, T> where T : unmanaged
{
    protected override DynamicList<T> New(IAllocator allocator, int capacity) =>
        DynamicList<T>.WithCapacity(allocator, capacity);

    protected override void Add(in DynamicList<T> container, ReadOnlySpan<T> items) => container.AddRange(items);

    protected override void WriteContents(Utf8JsonWriter writer, DynamicList<T> value, JsonSerializerOptions options) =>
        ElementFor(options).WriteArray(writer, value.GetEnumerator());
}

internal sealed class QueueConverter<T> : RangeConverter<DynamicQueue<T>, T> where T : unmanaged
{
    protected override DynamicQueue<T> New(IAllocator allocator, int capacity) =>
        DynamicQueue<T>.WithCapacity(allocator, capacity);

    protected override void Add(in DynamicQueue<T> container, ReadOnlySpan<T> items) => container.EnqueueRange(items);

    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicQueue<T> value, JsonSerializerOptions options) =>
        ElementFor(options).WriteArray(writer, value.GetEnumerator());
}

internal sealed class StackConverter<T> : RangeConverter<DynamicStack<T>, T> where T : unmanaged
{
    protected override DynamicStack<T> New(IAllocator allocator, int capacity) =>
        DynamicStack<T>.WithCapacity(allocator, capacity);

    protected override void Add(in DynamicStack<T> container, ReadOnlySpan<T> items) => container.PushRange(items);

    // The top is written first, so it must end on top again.
    protected override void ReadInto(
        ref DynamicStack<T> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        base.ReadInto(ref value, ref reader, scope, options);
        value.Span.Reverse();
    }

    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicStack<T> value, JsonSerializerOptions options) =>
        ElementFor(options).WriteArray(writer, value.GetEnumerator());
}
