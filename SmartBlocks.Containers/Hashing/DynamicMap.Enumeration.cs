namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicMap<TKey, TValue>
{
    /// <summary>The keys, in the order of the entries.</summary>
    public KeyCollection Keys => new(_handle);

    /// <summary>The values, in the order of the entries.</summary>
    public ValueCollection Values => new(_handle);

    /// <summary>The values by reference, for <c>foreach (ref var value in map.ValueRefs)</c>.</summary>
    /// <remarks>Assigning to one does not dispose what it held.</remarks>
    public ValueRefEnumerator ValueRefs => new(_handle);

    /// <summary>Each key with its value by reference, for <c>foreach (var entry in map.EntryRefs)</c>.</summary>
    /// <remarks>Assigning to a value does not dispose what it held.</remarks>
    public EntryRefEnumerator EntryRefs => new(_handle);

    IEnumerable<TKey> IReadOnlyDictionary<TKey, TValue>.Keys => Keys;

    IEnumerable<TValue> IReadOnlyDictionary<TKey, TValue>.Values => Values;

    /// <summary>Enumerates the entries in order, without allocating.</summary>
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<KeyValuePair<TKey, TValue>> IEnumerable<KeyValuePair<TKey, TValue>>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
    public struct Enumerator : IEnumerator<KeyValuePair<TKey, TValue>>
    {
        private TableCursor _cursor;

        internal Enumerator(Handle handle) => _cursor = new(handle);

        /// <inheritdoc/>
        public readonly KeyValuePair<TKey, TValue> Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                byte* entry = _cursor.Entry<TKey, TValue>();
                return new(*Table<TKey, TValue>.KeyOf(entry), *Table<TKey, TValue>.ValueOf(entry));
            }
        }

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

    /// <summary>A live view of a map's keys.</summary>
    public readonly struct KeyCollection : IReadOnlyCollection<TKey>
    {
        private readonly Handle _handle;

        internal KeyCollection(Handle handle) => _handle = handle;

        /// <summary>The number of keys.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<TKey>.Count => checked((int)Count);

        /// <summary>Whether the map has the key, by one look-up under the map's comparer.</summary>
        [Does(Effect.Find)]
        public bool Contains(TKey item) => Table<TKey, TValue>.Find(_handle, item) != null;

        /// <summary>Enumerates the keys, without allocating.</summary>
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<TKey> IEnumerable<TKey>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TKey>
        {
            private TableCursor _cursor;

            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly TKey Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get => *Table<TKey, TValue>.KeyOf(_cursor.Entry<TKey, TValue>());
            }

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

        /// <summary>Whether a value equals <paramref name="item"/>. It looks at every entry.</summary>
        [Does(Effect.Find)]
        public bool Contains(TValue item) => Table<TKey, TValue>.ContainsValue(_handle, item);

        /// <summary>Enumerates the values, without allocating.</summary>
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<TValue> IEnumerable<TValue>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TValue>
        {
            private TableCursor _cursor;

            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly TValue Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get => *Table<TKey, TValue>.ValueOf(_cursor.Entry<TKey, TValue>());
            }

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

    /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
    public struct ValueRefEnumerator
    {
        private TableCursor _cursor;

        internal ValueRefEnumerator(Handle handle) => _cursor = new(handle);

        /// <summary>The value by reference. Later use of the reference is unchecked.</summary>
        public readonly ref TValue Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => ref *Table<TKey, TValue>.ValueOf(_cursor.Entry<TKey, TValue>());
        }

        /// <summary>Returns itself, for <c>foreach</c>.</summary>
        public readonly ValueRefEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next value, or returns false at the end.</summary>
        public bool MoveNext() => _cursor.MoveNext();
    }

    /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
    public struct EntryRefEnumerator
    {
        private TableCursor _cursor;

        internal EntryRefEnumerator(Handle handle) => _cursor = new(handle);

        /// <summary>The key, and the value by reference. Later use of the reference is unchecked.</summary>
        public readonly KeyValueRef<TKey, TValue> Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                byte* entry = _cursor.Entry<TKey, TValue>();
                return new(*Table<TKey, TValue>.KeyOf(entry), Table<TKey, TValue>.ValueOf(entry));
            }
        }

        /// <summary>Returns itself, for <c>foreach</c>.</summary>
        public readonly EntryRefEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next entry, or returns false at the end.</summary>
        public bool MoveNext() => _cursor.MoveNext();
    }
}
