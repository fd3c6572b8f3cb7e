using SmartBlocks;

namespace LinkedLists;

/// <summary>A list in which each node owns the next, so that disposing the head frees them all.</summary>
internal sealed class SinglyLinkedList(IAllocator allocator) : IDisposable
{
    private Block<Node> _head;

    public void AddFirst(int value)
    {
        Block<Node> node = allocator.Allocate<Node>(1);
        node[0] = new Node { Value = value, Next = _head };
        _head = node;
    }

    public int RemoveFirst()
    {
        if (_head.IsEmpty)
            throw new InvalidOperationException("The list is empty.");

        // The node gives up the rest of the list first, or that would be freed with it.
        Node first = _head[0];
        _head[0].Next = default;
        _head.Dispose();
        _head = first.Next;
        return first.Value;
    }

    public void Reverse()
    {
        Block<Node> reversed = default;
        while (!_head.IsEmpty)
        {
            Block<Node> node = _head;
            _head = node[0].Next;
            node[0].Next = reversed;
            reversed = node;
        }

        _head = reversed;
    }

    public IEnumerable<int> Values()
    {
        for (Block<Node> node = _head; !node.IsEmpty; node = node[0].Next)
            yield return node[0].Value;
    }

    // A block disposes its elements without recursion, so no length of list overflows the stack.
    public void Dispose() => _head.Dispose();

    private struct Node : IDisposable
    {
        public int Value;
        public Block<Node> Next;

        public void Dispose() => Next.Dispose();
    }
}
