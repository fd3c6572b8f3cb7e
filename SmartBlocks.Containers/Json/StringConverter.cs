#if NET
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

internal sealed class StringConverter : TextConverter<DynamicString>
{
    protected override DynamicString New(IAllocator allocator, ReadOnlySpan<byte> utf8) =>
        DynamicString.New(allocator, utf8);

    protected override ReadOnlySpan<byte> BytesOf(in DynamicString value) => value.Span;
}
#endif
