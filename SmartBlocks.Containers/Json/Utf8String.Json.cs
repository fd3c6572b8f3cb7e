using System.Text.Json.Serialization;
using SmartBlocks.Json;

namespace SmartBlocks.Containers;

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct Utf8String : IJsonConvertible
{
    // Its default value is the empty string, which is also what null is read as.
    bool IJsonConvertible.IsNull => false;

    JsonConverter IJsonConvertible.CreateConverter() => new Converter();

    private sealed class Converter : TextConverter<Utf8String>
    {
        protected override Utf8String New(IAllocator allocator, ReadOnlySpan<byte> utf8) =>
            Utf8String.New(allocator, utf8);

        protected override ReadOnlySpan<byte> BytesOf(in Utf8String value) => value.Span;

        protected override bool OwnsMemory(in Utf8String value) => !value.IsInline;
    }
}
