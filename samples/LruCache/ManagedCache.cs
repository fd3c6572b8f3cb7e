namespace LruCache;

/// <summary>The same cache on the garbage collector. A hit allocates nothing, and a dropped node is reused.</summary>
internal sealed class ManagedCache(int capacity) : ICache
{
    private readonly LinkedList<Entry> _newestFirst = [];

    private readonly Dictionary<string, LinkedListNode<Entry>>.AlternateLookup<ReadOnlySpan<char>> _index =
        new Dictionary<string, LinkedListNode<Entry>>(capacity).GetAlternateLookup<ReadOnlySpan<char>>();

    public long Count => _newestFirst.Count;

    public bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length)
    {
        length = 0;
        if (!_index.TryGetValue(key, out LinkedListNode<Entry>? node))
            return false;
        _newestFirst.Remove(node);
        _newestFirst.AddFirst(node);
        node.Value.Value.CopyTo(destination);
        length = node.Value.Value.Length;
        return true;
    }

    public void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value)
    {
        if (!_index.TryGetValue(key, out LinkedListNode<Entry>? node) && Count == capacity)
            node = _newestFirst.Last;
        if (node is not null)
        {
            _newestFirst.Remove(node);
            _index.Dictionary.Remove(node.Value.Key);
        }

        node ??= new(default);
        node.Value = new Entry(key.ToString(), value.ToArray());
        _newestFirst.AddFirst(node);
        _index.Dictionary.Add(node.Value.Key, node);
    }

    public void Dispose()
    {
    }

    private readonly record struct Entry(string Key, byte[] Value);
}
