using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>
/// A priority queue is an array of pairs, each an array of the element and its priority. Its twin has no form to
/// follow: the serializer writes none of a <see cref="PriorityQueue{TElement, TPriority}"/>'s contents.
/// </summary>
internal sealed class PriorityQueueConverter<TElement, TPriority>
    : OwnerConverter<DynamicPriorityQueue<TElement, TPriority>>
    where TElement : unmanaged
    where TPriority : unmanaged
{
    private Element<TElement>? _elements;
    private Element<TPriority>? _priorities;

    public override Type Twin => typeof(IList<object[]>);

    public override object View(DynamicPriorityQueue<TElement, TPriority> value) =>
        new CollectionView(value.UnorderedItems, value.Count);

    protected override void ReadInto(
        ref DynamicPriorityQueue<TElement, TPriority> value,
        ref Utf8JsonReader reader,
        ReadScope scope,
        JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartArray);
        Element<TElement> elements = Element<TElement>.For(options, ref _elements);
        Element<TPriority> priorities = Element<TPriority>.For(options, ref _priorities);
        value = DynamicPriorityQueue<TElement, TPriority>.New(scope.Allocator);
        while (Next(ref reader))
        {
            Expect(reader, JsonTokenType.StartArray);
            using Unstored<TElement> element = ReadHalf(elements, ref reader, scope);
            using Unstored<TPriority> priority = ReadHalf(priorities, ref reader, scope);
            if (Next(ref reader))
                throw NotAPair();
            if (priority.Value is IJsonConvertible { IsNull: true })
                throw new JsonException("A priority cannot be null.");
            value.Enqueue(element.Value, priority.Value);
            element.MarkStored();
            priority.MarkStored();
        }
    }

    protected override void WriteContents(
        Utf8JsonWriter writer, DynamicPriorityQueue<TElement, TPriority> value, JsonSerializerOptions options)
    {
        Element<TElement> elements = Element<TElement>.For(options, ref _elements);
        Element<TPriority> priorities = Element<TPriority>.For(options, ref _priorities);
        writer.WriteStartArray();
        foreach ((TElement element, TPriority priority) in value.UnorderedItems)
        {
            writer.WriteStartArray();
            elements.Write(writer, element);
            priorities.Write(writer, priority);
            writer.WriteEndArray();
        }

        writer.WriteEndArray();
    }

    private static Unstored<T> ReadHalf<T>(Element<T> half, scoped ref Utf8JsonReader reader, ReadScope scope)
        where T : unmanaged => new(Next(ref reader) ? half.Read(ref reader, scope) : throw NotAPair());

    private static JsonException NotAPair() => new("An item of a priority queue must be [element, priority].");
}
