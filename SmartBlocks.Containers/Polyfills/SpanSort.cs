namespace SmartBlocks.Containers.Storage;

/// <summary>The runtime's sort, where it has one for spans.</summary>
internal static class SpanSort
{
    /// <summary>False, with nothing changed, where there is none.</summary>
    public static bool TrySort<T>(Span<T> items)
    {
#if NET
        items.Sort();
        return true;
#else
        return items.Length < 2;
#endif
    }
}
