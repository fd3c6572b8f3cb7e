using SmartBlocks;

namespace LinkedLists;

/// <summary>A list whose forward links own the nodes. Links back, and those handed out, are borrowed slices.</summary>
internal sealed class DoublyLinkedList(IAllocator allocator) : IDisposable
{
    private Block<Node> _head;
    private Block<Node> _tail;

    /// <summary>Returns a link to the new node, which goes stale when the node is removed.</summary>
    public Block<Node> AddLast(int value)
    {
        Block<Node> node = allocator.Allocate<Node>(1);
        node[0] = new Node { Value = value, Previous = _tail };
        LinkAfter(_tail) = node;
        return _tail = node.Slice(0, 1);
    }

    /// <summary>Removes a node of this list. Doing so twice throws, and leaves the list as it was.</summary>
    public void Remove(Block<Node> link)
    {
        Node node = link[0];
        Block<Node> owner = LinkAfter(node.Previous);
        LinkAfter(node.Previous) = node.Next;
        LinkBefore(node.Next) = node.Previous;
        owner[0].Next = default;
        owner.Dispose();
    }

    public IEnumerable<int> Forward()
    {
        for (Block<Node> node = _head; !node.IsEmpty; node = node[0].Next)
            yield return node[0].Value;
    }

    public IEnumerable<int> Backward()
    {
        for (Block<Node> node = _tail; !node.IsEmpty; node = node[0].Previous)
            yield return node[0].Value;
    }

    public void Dispose() => _head.Dispose();

    private ref Block<Node> LinkAfter(Block<Node> node) => ref node.IsEmpty ? ref _head : ref node[0].Next;

    private ref Block<Node> LinkBefore(Block<Node> node) => ref node.IsEmpty ? ref _tail : ref node[0].Previous;

    internal struct Node : IDisposable
    {
        public int Value;
        public Block<Node> Next;
        public Block<Node> Previous;

        public void Dispose() => Next.Dispose();
    }
}
