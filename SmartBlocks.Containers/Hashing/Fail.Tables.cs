namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    [DoesNotReturn]
    public static void StaleString() => throw new ObjectDisposedException(
        nameof(Utf8String),
        "The Utf8String is stale. It or a copy of it was disposed, perhaps by a 'using' or by a container that held "
        + "it; or its allocator was reset, rewound or disposed. Clone a string to give it a second owner, and "
        + "pass Clone another allocator if it must outlive its own.");

    [DoesNotReturn]
    public static void Race() => throw new InvalidOperationException(
        "The map or set is corrupt: a thread changed it while another used it. Use a lock, or a ConcurrentMap.");

    /// <summary>The characters of a string. Null would convert to the same span as an empty one.</summary>
    public static ReadOnlySpan<char> UnlessNull(
        string text, [CallerArgumentExpression(nameof(text))] string? name = null)
    {
        ArgumentNullException.ThrowIfNull(text, name);
        return text;
    }

    public static InvalidOperationException NotForText(object comparer) =>
        new($"{comparer.GetType().Name} cannot compare a key with a span. Derive it from {nameof(TextComparer)}.");
}
