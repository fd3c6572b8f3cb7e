#if NET
using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A container that is an array of its elements, in the order of its <c>foreach</c>.</summary>
internal abstract class ArrayConverter<TContainer, T> : OwnerConverter<TContainer>
    where TContainer : unmanaged, IJsonConvertible, IEnumerable<T>
    where T : unmanaged
{
    private Element<T>? _element;

    protected abstract TContainer New(IAllocator allocator);

    /// <summary>Stores an element, or returns false if it is not wanted.</summary>
    protected abstract bool Add(TContainer container, T item);

    protected override void ReadInto(
        ref TContainer value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartArray);
        Element<T> element = Element<T>.For(options, ref _element);
        value = New(scope.Allocator);
        while (Next(ref reader))
        {
            int mark = scope.Count;
            T item = element.Read(ref reader, scope);
            bool stored = false;
            try
            {
                stored = Add(value, item);
            }
            finally
            {
                if (!stored)
                {
                    Element<T>.Discard(item);
                    scope.FreeSince(mark);
                }
            }
        }
    }

    protected sealed override void WriteContents(Utf8JsonWriter writer, TContainer value, JsonSerializerOptions options)
    {
        Element<T> element = Element<T>.For(options, ref _element);
        writer.WriteStartArray();
        foreach (T item in value)
            element.Write(writer, item);
        writer.WriteEndArray();
    }
}

internal sealed class ListConverter<T> : ArrayConverter<DynamicList<T>, T> where T : unmanaged
{
    protected override DynamicList<T> New(IAllocator allocator) => DynamicList<T>.New(allocator);

    protected override bool Add(DynamicList<T> container, T item)
    {
        container.Add(item);
        return true;
    }
}

internal sealed class QueueConverter<T> : ArrayConverter<DynamicQueue<T>, T> where T : unmanaged
{
    protected override DynamicQueue<T> New(IAllocator allocator) => DynamicQueue<T>.New(allocator);

    protected override bool Add(DynamicQueue<T> container, T item)
    {
        container.Enqueue(item);
        return true;
    }
}

internal sealed class StackConverter<T> : ArrayConverter<DynamicStack<T>, T> where T : unmanaged
{
    protected override DynamicStack<T> New(IAllocator allocator) => DynamicStack<T>.New(allocator);

    protected override bool Add(DynamicStack<T> container, T item)
    {
        container.Push(item);
        return true;
    }

    // The top is written first, so it must end on top again.
    protected override void ReadInto(
        ref DynamicStack<T> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        base.ReadInto(ref value, ref reader, scope, options);
        value.Span.Reverse();
    }
}

internal sealed class SetConverter<T> : ArrayConverter<DynamicSet<T>, T> where T : unmanaged
{
    protected override DynamicSet<T> New(IAllocator allocator) => DynamicSet<T>.New(allocator);

    protected override bool Add(DynamicSet<T> container, T item) => item is IJsonConvertible { IsNull: true }
        ? throw new JsonException("An element of a set cannot be null.")
        : container.Add(item);
}

internal sealed class BitSetConverter : ArrayConverter<DynamicBitSet, bool>
{
    protected override DynamicBitSet New(IAllocator allocator) => DynamicBitSet.New(allocator);

    protected override bool Add(DynamicBitSet container, bool item)
    {
        container.Add(item);
        return true;
    }
}
#endif
