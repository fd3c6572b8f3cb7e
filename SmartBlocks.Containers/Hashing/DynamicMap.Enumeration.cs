using System.Collections;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicMap<TKey, TValue>
{
    /// <summary>The keys, in the order of the entries.</summary>
    public KeyCollection Keys => new(_handle);

    /// <summary>The values, in the order of the entries.</summary>
    public ValueCollection Values => new(_handle);

    /// <summary>The values by reference, for <c>foreach (ref var value in map.ValueRefs)</c>.</summary>
    /// <remarks>Assigning to one does not dispose what it held.</remarks>
    public ValueRefEnumerator ValueRefs
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_handle);
    }

    IEnumerable<TKey> IReadOnlyDictionary<TKey, TValue>.Keys => Keys;

    IEnumerable<TValue> IReadOnlyDictionary<TKey, TValue>.Values => Values;

    /// <summary>Enumerates the entries in no set order, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<KeyValuePair<TKey, TValue>> IEnumerable<KeyValuePair<TKey, TValue>>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
    public struct Enumerator : IEnumerator<KeyValuePair<TKey, TValue>>
    {
        private TableCursor<TKey, TValue> _cursor;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal Enumerator(Handle handle) => _cursor = new(handle);

        /// <inheritdoc/>
        public readonly KeyValuePair<TKey, TValue> Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                byte* entry = _cursor.Entry;
                return new(*Table<TKey, TValue>.KeyOf(entry), *Table<TKey, TValue>.ValueOf(entry));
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

    /// <summary>A live view of a map's keys.</summary>
    public readonly struct KeyCollection : IReadOnlyCollection<TKey>
    {
        private readonly Handle _handle;

        internal KeyCollection(Handle handle) => _handle = handle;

        /// <summary>The number of keys.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<TKey>.Count => checked((int)Count);

        /// <summary>Enumerates the keys, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<TKey> IEnumerable<TKey>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TKey>
        {
            private TableCursor<TKey, TValue> _cursor;

            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly TKey Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get
                {
                    byte* entry = _cursor.Entry;
                    return *Table<TKey, TValue>.KeyOf(entry);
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

    /// <summary>A live view of a map's values.</summary>
    public readonly struct ValueCollection : IReadOnlyCollection<TValue>
    {
        private readonly Handle _handle;

        internal ValueCollection(Handle handle) => _handle = handle;

        /// <summary>The number of values.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<TValue>.Count => checked((int)Count);

        /// <summary>Enumerates the values, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<TValue> IEnumerable<TValue>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<TValue>
        {
            private TableCursor<TKey, TValue> _cursor;

            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly TValue Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get
                {
                    byte* entry = _cursor.Entry;
                    return *Table<TKey, TValue>.ValueOf(entry);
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

    /// <summary>Throws once the container has gained a key, been cleared or resized, or died.</summary>
    public struct ValueRefEnumerator
    {
        private TableCursor<TKey, TValue> _cursor;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal ValueRefEnumerator(Handle handle) => _cursor = new(handle);

        /// <summary>The value by reference. Later use of the reference is unchecked.</summary>
        public readonly ref TValue Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => ref *Table<TKey, TValue>.ValueOf(_cursor.Entry);
        }

        /// <summary>Returns itself, for <c>foreach</c>.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly ValueRefEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next value, or returns false at the end.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext() => _cursor.MoveNext();
    }
}
