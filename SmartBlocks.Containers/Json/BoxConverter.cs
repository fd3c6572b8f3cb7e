using System.Text.Json;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>A box is its value.</summary>
internal sealed class BoxConverter<T> : OwnerConverter<Box<T>> where T : unmanaged
{
    private Element<T>? _element;

    public override Type Twin => typeof(T?);

    protected override bool IsOptional => true;

    public override object View(Box<T> value) => value.Value;

    protected override void ReadInto(
        ref Box<T> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        using Unstored<T> item = new(Element<T>.For(options, ref _element).Read(ref reader, scope));
        value = Box<T>.New(scope.Allocator, item.Value);
        item.MarkStored();
    }

    protected override void WriteContents(Utf8JsonWriter writer, Box<T> value, JsonSerializerOptions options) =>
        Element<T>.For(options, ref _element).Write(writer, value.Value);
}
