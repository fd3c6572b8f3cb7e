namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    [DoesNotReturn]
    public static void StaleString() => throw new ObjectDisposedException(
        nameof(Utf8String),
        "The Utf8String is stale. It or a copy of it was disposed, perhaps by a 'using' or by a container that held "
        + "it; or its allocator was reset, rewound or disposed. Clone a string to give it a second owner, and "
        + "pass Clone another allocator if it must outlive its own.");

    public static InvalidOperationException NotForText(object comparer) =>
        new($"{comparer.GetType().Name} cannot compare a key with a span. Derive it from {nameof(TextComparer)}.");
}
