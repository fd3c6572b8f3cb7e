namespace SmartBlocks.Containers.Storage;

/// <summary>Reads an enumerable, which is user code and may do anything, by the shortest way that it allows.</summary>
internal static unsafe class Intake<T> where T : unmanaged
{
    /// <summary>A new sequence of the items. A failure disposes it, with the items that it has taken.</summary>
    public static Handle New(IAllocator allocator, Kind kind, IEnumerable<T> items) =>
        TryGetSpan(items, out ReadOnlySpan<T> span)
            ? Sequence<T>.Copy(allocator, kind, span)
            : Bulk<T, Sequence<T>>.From(
                Sequence<T>.WithCapacity(allocator, kind, KnownCount(items)), items, Sequence<T>.Empty);

    /// <summary>The elements of an array, which must not be null.</summary>
    public static ReadOnlySpan<T> SpanOf(T[] items, [CallerArgumentExpression(nameof(items))] string? name = null) =>
        items ?? throw new ArgumentNullException(name);

    /// <summary>The elements of a collection that keeps them side by side, which need no enumerator.</summary>
    public static bool TryGetSpan(IEnumerable<T> items, out ReadOnlySpan<T> span)
    {
        ArgumentNullException.ThrowIfNull(items);
        switch (items)
        {
            case T[] array:
                span = array;
                return true;

            // It may be the very list that grows, which an enumerator would not survive.
            case DynamicList<T> { Count: <= int.MaxValue } list:
                span = list.Span;
                return true;
#if NET
            // A derived class may enumerate in its own way.
            case List<T> list when list.GetType() == typeof(List<T>):
                span = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(list);
                return true;
#endif
            default:
                span = default;
                return false;
        }
    }

    /// <summary>The number of items if the collection tells it, or else 0.</summary>
    public static long KnownCount(IEnumerable<T> items)
    {
        try
        {
            return Math.Max((items as ICollection<T>)?.Count ?? (items as IReadOnlyCollection<T>)?.Count ?? 0, 0);
        }
        catch (OverflowException)
        {
            // The count does not fit the interface's int.
            return 0;
        }
    }
}
