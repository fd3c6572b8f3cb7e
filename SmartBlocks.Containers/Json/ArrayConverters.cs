using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A container that is an array of its elements, in the order of its <c>foreach</c>.</summary>
internal abstract class ArrayConverter<TContainer, T> : OwnerConverter<TContainer>
    where TContainer : unmanaged, IJsonConvertible, IEnumerable<T>
    where T : unmanaged
{
    private Element<T>? _element;

    public override Type Twin => typeof(IList<T>);

    protected sealed override bool IsList => true;

    public override object View(TContainer value) => CollectionView.Of(value);

    protected abstract TContainer New(IAllocator allocator);

    /// <summary>Stores an element, or returns false if it is not wanted.</summary>
    protected abstract bool Add(TContainer container, T item);

    protected override void ReadInto(
        ref TContainer value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        Expect(reader, JsonTokenType.StartArray);
        Element<T> element = ElementFor(options);

        // A null string has no hash and no order, so no set ever held one.
        bool refusesNull = element.IsText || Marker.Requests.IsIn(options);
        value = New(scope.Allocator);
        while (Next(ref reader))
        {
            int mark = scope.Count;
            using (Unstored<T> item = new(element.Read(ref reader, scope)))
            {
                if (item.Value is IJsonConvertible { IsNull: true } && refusesNull)
                    throw new JsonException("An element of a set cannot be null.");
                if (Add(value, item.Value))
                {
                    item.MarkStored();
                    continue;
                }
            }

            scope.FreeSince(mark);
        }
    }

    protected Element<T> ElementFor(JsonSerializerOptions options) => Element<T>.For(options, ref _element);
}

internal sealed class SetConverter<T> : ArrayConverter<DynamicSet<T>, T> where T : unmanaged
{
    protected override DynamicSet<T> New(IAllocator allocator) => DynamicSet<T>.New(allocator);

    protected override bool Add(DynamicSet<T> container, T item) => container.Add(item);

    protected override void WriteContents(Utf8JsonWriter writer, DynamicSet<T> value, JsonSerializerOptions options) =>
        ElementFor(options).WriteArray(writer, value.GetEnumerator());
}

internal sealed class BitSetConverter : ArrayConverter<DynamicBitSet, bool>
{
    protected override DynamicBitSet New(IAllocator allocator) => DynamicBitSet.New(allocator);

    protected override bool Add(DynamicBitSet container, bool item)
    {
        container.Add(item);
        return true;
    }

    protected override void WriteContents(Utf8JsonWriter writer, DynamicBitSet value, JsonSerializerOptions options) =>
        ElementFor(options).WriteArray(writer, value.GetEnumerator());
}
