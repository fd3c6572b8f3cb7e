namespace SmartBlocks.Containers.Storage;

/// <summary>Shows a container's first elements in a debugger, and none once it is dead.</summary>
internal class ContainerDebugView<T>(IEnumerable<T> container)
{
    private const int MaxItems = 10_000;

    [DebuggerBrowsable(DebuggerBrowsableState.RootHidden)]
    public T[] Items
    {
        get
        {
            try
            {
                return [.. container.Take(MaxItems)];
            }
            catch (InvalidOperationException)
            {
                return [];
            }
        }
    }
}

/// <summary>
/// A debugger fills in a proxy's type parameters from the container's, so the map needs one with two.
/// </summary>
internal sealed class MapDebugView<TKey, TValue>(IEnumerable<KeyValuePair<TKey, TValue>> map)
    : ContainerDebugView<KeyValuePair<TKey, TValue>>(map);
