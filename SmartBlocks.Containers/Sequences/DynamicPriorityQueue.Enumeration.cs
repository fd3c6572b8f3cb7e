namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicPriorityQueue<TElement, TPriority>
{
    /// <summary>A live view of a queue's elements and priorities, in no set order.</summary>
    public readonly struct UnorderedItemsCollection : IReadOnlyCollection<(TElement Element, TPriority Priority)>
    {
        private readonly Handle _handle;

        internal UnorderedItemsCollection(Handle handle) => _handle = handle;

        /// <summary>The number of elements.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<(TElement Element, TPriority Priority)>.Count => checked((int)Count);

        /// <summary>Enumerates the elements, without allocating.</summary>
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<(TElement Element, TPriority Priority)> IEnumerable<(TElement Element, TPriority Priority)>
            .GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has changed or died.</summary>
        public struct Enumerator : IEnumerator<(TElement Element, TPriority Priority)>
        {
            private IndexCursor _cursor;

            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly (TElement Element, TPriority Priority) Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get
                {
                    byte* buffer = _cursor.Open()->Buffer.Raw.Pointer;
                    var node = ((PriorityHeap<TElement, TPriority>.Node*)buffer)[_cursor.Index];
                    return (node.Element, node.Priority);
                }
            }

            readonly object IEnumerator.Current => Current;

            /// <inheritdoc/>
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            public bool MoveNext() => _cursor.MoveNext();

            /// <inheritdoc/>
            public void Reset() => _cursor.Reset();

            /// <inheritdoc/>
            public readonly void Dispose()
            {
            }
        }
    }
}

/// <summary>Shows a queue's items in a debugger; the queue itself cannot be enumerated.</summary>
internal sealed class PriorityQueueDebugView<TElement, TPriority>(DynamicPriorityQueue<TElement, TPriority> queue)
    : ContainerDebugView<(TElement, TPriority)>(queue.UnorderedItems)
    where TElement : unmanaged
    where TPriority : unmanaged;
