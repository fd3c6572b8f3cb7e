namespace SmartBlocks.Containers.Storage;

/// <summary>The heap under the priority queue: a sequence in which no node is less than its parent.</summary>
/// <remarks>
/// A node has four children. Under an order that runs user code, an operation makes all its comparisons before it
/// moves anything. So that code sees a whole queue, and if it throws, nothing has changed.
/// </remarks>
internal static unsafe class PriorityHeap<TElement, TPriority> where TElement : unmanaged where TPriority : unmanaged
{
    public static bool Owns => TypeTraits<TElement>.IsDisposable || TypeTraits<TPriority>.IsDisposable;

    public static delegate*<Header*, void> Empty => Owns ? &Sequence<Node>.DisposeAll : null;

    public static Element Element
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(sizeof(Node), Layout.AlignmentOf<Node>(), Empty);
    }

    /// <summary>Gives a new heap its order, unless that is the default one. A failure frees the heap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle OrderedBy(Handle handle, IComparer<TPriority>? comparer)
    {
        if (comparer is not null && comparer != Comparer<TPriority>.Default && !handle.IsDefault)
            Comparers.Attach(handle, comparer);
        return handle;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, Node node, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if (!IsPlain(header) || !Sequence<Node>.Fits(header, count + 1))
            return TryGrowAndAdd(handle.Copy(), node, orThrow);
        header->Count = count + 1;
        Rise((Node*)buffer, count, node, default(RuntimeOrder<TPriority>));
        return true;
    }

    /// <summary>An empty heap takes all in linear time, or none. Any other takes them one by one.</summary>
    public static bool TryAddRange(Handle handle, ReadOnlySpan<(TElement, TPriority)> items, bool orThrow)
    {
        if (!TryMakeRoom(handle, items.Length, orThrow))
            return false;
        Header* header = handle.Open(out byte* buffer);
        fixed ((TElement Element, TPriority Priority)* source = &MemoryMarshal.GetReference(items))
        {
            if (header->Count != 0 || items.IsEmpty)
            {
                for (int i = 0; i < items.Length; i++)
                    TryAdd(handle, new(source[i].Element, source[i].Priority), orThrow: true);
                return true;
            }

            for (int i = 0; i < items.Length; i++)
                ((Node*)buffer)[i] = new(source[i].Element, source[i].Priority);
        }

        // The nodes lie in the spare capacity until they are in order.
        header->Version++;
        for (long index = Parent(items.Length - 1); index >= 0; index--)
            Sink(handle, header, (Node*)buffer, index, items.Length, ((Node*)buffer)[index]);
        header->Count = items.Length;
        AssertInOrder(header);
        return true;
    }

    /// <summary>Adds a node that nobody else may hold, and disposes it if it is not stored.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Take(in Handle handle, Node node)
    {
        if (Owns)
            Bulk<Node, Collector>.Take(handle, node);
        else
            TryAdd(handle, node, orThrow: true);
    }

    public static bool TryMakeRoom(in Handle handle, long more, bool orThrow) =>
        Sequence.TryReserve(handle, handle.Open()->Count + more, Element, orThrow);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPeek(in Handle handle, out Node least)
    {
        bool any = handle.Open(out byte* buffer)->Count != 0;
        least = any ? *(Node*)buffer : default;
        return any;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTake(in Handle handle, out Node least)
    {
        Header* header = handle.Open(out byte* buffer);
        long last = header->Count - 1;
        if (last < 0)
        {
            least = default;
            return false;
        }

        Node root = *(Node*)buffer;
        Sink(handle, header, (Node*)buffer, 0, last, ((Node*)buffer)[last]);
        header->Count = last;
        header->Version++;
        least = root;
        return true;
    }

    /// <summary>Puts a node in the place of the least, and returns that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Node Exchange(in Handle handle, Node node)
    {
        Header* header = handle.Open(out byte* buffer);
        if (header->Count == 0)
            throw Fail.NoElements();
        Node root = *(Node*)buffer;
        Sink(handle, header, (Node*)buffer, 0, header->Count, node);
        header->Version++;
        return root;
    }

    /// <summary>Whether the heap has a node that comes before <paramref name="priority"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool HasLess(in Handle handle, TPriority priority)
    {
        Header* header = handle.Open(out byte* buffer);
        return header->Count != 0 && (IsPlain(header)
            ? default(RuntimeOrder<TPriority>).IsLess(((Node*)buffer)->Priority, priority)
            : OrderOf(handle).IsLess(((Node*)buffer)->Priority, priority));
    }

    public static bool Remove(Handle handle, TElement element, IEqualityComparer<TElement>? equality, out Node removed)
    {
        var guard = new Guard(handle);
        Header* header = guard.Check(out byte* buffer);
        var nodes = (Node*)buffer;
        for (long index = 0; index < guard.Count; index++)
        {
            Node node = nodes[index];
            if (!guard.AreEqual(equality, node.Element, element))
                continue;

            long last = guard.Count - 1;
            ComparerOrder<TPriority> order = OrderOf(handle);
            if (index < last && order.IsLess(nodes[last].Priority, node.Priority))
                Rise(nodes, index, nodes[last], order);
            else
                Sink(nodes, index, last, nodes[last], order);
            header->Count = last;
            header->Version++;
            removed = node;
            return true;
        }

        removed = default;
        return false;
    }

    /// <summary>The element of a node that has left. Its priority has no owner now, and is disposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TElement Unwrap(Node node)
    {
        if (TypeTraits<TPriority>.IsDisposable)
            DisposePriority(node);
        return node.Element;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPlain(Header* header) => RuntimeOrder<TPriority>.Applies && Comparers.NumberOf(header) == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComparerOrder<TPriority> OrderOf(in Handle handle) =>
        new(new(handle), Comparers.Of<IComparer<TPriority>>(handle.Open()));

    private static long Parent(long index) => (index - 1) >> 2;

    // Under any other order, the check would make comparisons that user code could see.
    [Conditional("DEBUG")]
    private static void AssertInOrder(Header* header)
    {
        var nodes = (Node*)header->Buffer.Raw.Pointer;
        for (long index = 1; index < header->Count && IsPlain(header); index++)
        {
            bool isLess = default(RuntimeOrder<TPriority>).IsLess(nodes[index].Priority, nodes[Parent(index)].Priority);
            Debug.Assert(!isLess, "No node is less than its parent.");
        }
    }

    // If that throws, the caller never gets the element.
    private static void DisposePriority(Node node)
    {
        ExceptionDispatchInfo? failure = null;
        Owned.Dispose(node.Priority, ref failure);
        if (failure is not null)
            Owned.Dispose(node.Element, ref failure);
        failure?.Throw();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(in Handle handle, Node node, bool orThrow)
    {
        Header* header = handle.Open();
        if (!TryMakeRoom(handle, 1, orThrow))
            return false;
        handle.Open(out byte* buffer);
        Rise((Node*)buffer, header->Count, node, OrderOf(handle));
        header->Count++;
        return true;
    }

    /// <summary>Stores a node in the vacant place at <paramref name="start"/>, or above it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rise<TOrder>(Node* nodes, long start, Node node, TOrder order)
        where TOrder : struct, IOrder<TPriority>
    {
        long index = start;
        for (; index > 0 && order.IsLess(node.Priority, nodes[Parent(index)].Priority); index = Parent(index))
        {
            if (!order.RunsUserCode)
                nodes[index] = nodes[Parent(index)];
        }

        for (; order.RunsUserCode && start != index; start = Parent(start))
            nodes[start] = nodes[Parent(start)];
        nodes[index] = node;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Sink(in Handle handle, Header* header, Node* nodes, long start, long count, Node node)
    {
        if (IsPlain(header))
            Sink(nodes, start, count, node, default(RuntimeOrder<TPriority>));
        else
            SinkGuarded(handle, nodes, start, count, node);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void SinkGuarded(in Handle handle, Node* nodes, long start, long count, Node node) =>
        Sink(nodes, start, count, node, OrderOf(handle));

    /// <summary>Stores a node in the vacant place at <paramref name="start"/>, or below it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Sink<TOrder>(Node* nodes, long start, long count, Node node, TOrder order)
        where TOrder : struct, IOrder<TPriority>
    {
        Debug.Assert(start <= count, "The vacant place is in the heap, or has just left it.");
        long index = start;
        for (long least; (least = (4 * index) + 1) < count; index = least)
        {
            Node* children = nodes + least;
            if (least + 3 < count)
            {
                // Which child is least cannot be predicted, so it is worked out by arithmetic.
                long left = order.IsLess(children[1].Priority, children[0].Priority).ToBit();
                long right = 2 + order.IsLess(children[3].Priority, children[2].Priority).ToBit();
                long isRight = order.IsLess(children[right].Priority, children[left].Priority).ToBit();
                least += left + ((right - left) & -isRight);
            }
            else
            {
                for (long child = least + 1; child < count; child++)
                    least = order.IsLess(nodes[child].Priority, nodes[least].Priority) ? child : least;
            }

            if (!order.IsLess(nodes[least].Priority, node.Priority))
                break;
            if (!order.RunsUserCode)
                nodes[index] = nodes[least];
        }

        for (; order.RunsUserCode && index != start; index = Parent(index))
            (nodes[index], node) = (node, nodes[index]);
        nodes[index] = node;
    }

    /// <summary>It is disposed only where <see cref="Owns"/> is true.</summary>
    public readonly struct Node(TElement element, TPriority priority) : IDisposable
    {
        public readonly TElement Element = element;
        public readonly TPriority Priority = priority;

        public void Dispose() => new OwnedPair<TElement, TPriority>(Element, Priority).Dispose();
    }

    private readonly struct Collector : ICollector<Node>
    {
        public bool Add(in Handle handle, Node item) => TryAdd(handle, item, orThrow: true);
    }
}
