namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSortedMap<TKey, TValue>
{
    /// <summary>The keys, in order.</summary>
    public KeyCollection Keys => new(_handle);

    /// <summary>The values, in the order of their keys.</summary>
    public ValueCollection Values => new(_handle);

    /// <summary>The values by reference, for <c>foreach (ref TValue value in map.ValueRefs)</c>.</summary>
    public ValueRefEnumerator ValueRefs => new(new(_handle));

    /// <summary>The entries in order, each as its key and a reference to its value, for a <c>foreach</c>.</summary>
    public EntryRefEnumerator EntryRefs => new(new(_handle));

    IEnumerable<TKey> IReadOnlyDictionary<TKey, TValue>.Keys => Keys;

    IEnumerable<TValue> IReadOnlyDictionary<TKey, TValue>.Values => Values;

    /// <summary>Enumerates the entries in order, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(new(_handle));

    IEnumerator<KeyValuePair<TKey, TValue>> IEnumerable<KeyValuePair<TKey, TValue>>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
    public struct Enumerator : IEnumerator<KeyValuePair<TKey, TValue>>
    {
        private TreeCursor<TKey, TValue> _cursor;

        internal Enumerator(TreeCursor<TKey, TValue> cursor) => _cursor = cursor;

        /// <inheritdoc/>
        public readonly KeyValuePair<TKey, TValue> Current => EntryAt(_cursor.Place);

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        public bool MoveNext() => _cursor.MoveNext();

        /// <inheritdoc/>
        public void Reset() => _cursor.Reset();

        /// <inheritdoc/>
        public readonly void Dispose()
        {
        }
    }

    /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
    public struct ValueRefEnumerator
    {
        private TreeCursor<TKey, TValue> _cursor;

        internal ValueRefEnumerator(TreeCursor<TKey, TValue> cursor) => _cursor = cursor;

        /// <summary>The value that the enumerator is at. Assigning to it does not dispose the old one.</summary>
        public readonly ref TValue Current => ref *Tree<TKey, TValue>.ValueAt(_cursor.Place);

        /// <summary>This enumerator, so that it can stand in a <c>foreach</c>.</summary>
        public readonly ValueRefEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next value, or returns false at the end.</summary>
        public bool MoveNext() => _cursor.MoveNext();
    }

    /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
    public struct EntryRefEnumerator
    {
        private TreeCursor<TKey, TValue> _cursor;

        internal EntryRefEnumerator(TreeCursor<TKey, TValue> cursor) => _cursor = cursor;

        /// <summary>The entry that the enumerator is at.</summary>
        public readonly KeyValueRef<TKey, TValue> Current => EntryAt(_cursor.Place);

        /// <summary>This enumerator, so that it can stand in a <c>foreach</c>.</summary>
        public readonly EntryRefEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next entry, or returns false at the end.</summary>
        public bool MoveNext() => _cursor.MoveNext();

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static KeyValueRef<TKey, TValue> EntryAt(Place place) =>
            new(*Tree<TKey, TValue>.KeyAt(place), Tree<TKey, TValue>.ValueAt(place));
    }

    /// <summary>A live view of a map's keys.</summary>
    public readonly struct KeyCollection : IReadOnlyCollection<TKey>
    {
        private readonly Handle _handle;

        internal KeyCollection(Handle handle) => _handle = handle;

        /// <summary>The number of keys.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<TKey>.Count => checked((int)Count);

        /// <summary>Whether the map has this key, by one search in its order.</summary>
        [Does(Effect.Find)]
        public bool Contains(TKey key) => Tree<TKey, TValue>.Find(_handle, key).Found;

        /// <summary>Enumerates the keys, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(new(_handle));

        IEnumerator<TKey> IEnumerable<TKey>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TKey>
        {
            private TreeCursor<TKey, TValue> _cursor;

            internal Enumerator(TreeCursor<TKey, TValue> cursor) => _cursor = cursor;

            /// <inheritdoc/>
            public readonly TKey Current => *Tree<TKey, TValue>.KeyAt(_cursor.Place);

            readonly object IEnumerator.Current => Current;

            /// <inheritdoc/>
            public bool MoveNext() => _cursor.MoveNext();

            /// <inheritdoc/>
            public void Reset() => _cursor.Reset();

            /// <inheritdoc/>
            public readonly void Dispose()
            {
            }
        }
    }

    /// <summary>A live view of a map's values.</summary>
    public readonly struct ValueCollection : IReadOnlyCollection<TValue>
    {
        private readonly Handle _handle;

        internal ValueCollection(Handle handle) => _handle = handle;

        /// <summary>The number of values.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<TValue>.Count => checked((int)Count);

        /// <inheritdoc cref="ContainsValue"/>
        [Does(Effect.Find)]
        public bool Contains(TValue value) => Tree<TKey, TValue>.ContainsValue(_handle, value);

        /// <summary>Enumerates the values, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(new(_handle));

        IEnumerator<TValue> IEnumerable<TValue>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TValue>
        {
            private TreeCursor<TKey, TValue> _cursor;

            internal Enumerator(TreeCursor<TKey, TValue> cursor) => _cursor = cursor;

            /// <inheritdoc/>
            public readonly TValue Current => *Tree<TKey, TValue>.ValueAt(_cursor.Place);

            readonly object IEnumerator.Current => Current;

            /// <inheritdoc/>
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
