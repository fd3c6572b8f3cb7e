namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSlotMap<T>
{
    /// <summary>The keys, in the order of their indices.</summary>
    public KeyCollection Keys => new(_handle);

    /// <summary>The values, in the order of their keys. A <c>foreach</c> can take them by <c>ref</c>.</summary>
    public ValueCollection Values => new(_handle);

    IEnumerable<SlotKey<T>> IReadOnlyDictionary<SlotKey<T>, T>.Keys => Keys;

    IEnumerable<T> IReadOnlyDictionary<SlotKey<T>, T>.Values => Values;

    /// <summary>Enumerates the entries by index, without allocating. Any may be removed meanwhile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<KeyValuePair<SlotKey<T>, T>> IEnumerable<KeyValuePair<SlotKey<T>, T>>.GetEnumerator() =>
        GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>A key, and its value by reference.</summary>
    public readonly ref struct Entry
    {
        private readonly T* _value;

        internal Entry(SlotKey<T> key, T* value)
        {
            Key = key;
            _value = value;
        }

        /// <summary>The key.</summary>
        public SlotKey<T> Key { get; }

        /// <summary>The value in the map. Its use is unchecked, as that of any reference is.</summary>
        public ref T Value => ref *_value;

        /// <summary>The key and a copy of the value.</summary>
        public static implicit operator KeyValuePair<SlotKey<T>, T>(Entry entry) => new(entry.Key, entry.Value);

        /// <summary>The key and a copy of the value.</summary>
        [Does(Effect.Read)]
        public void Deconstruct(out SlotKey<T> key, out T value) => (key, value) = (Key, Value);
    }

    /// <summary>Throws once the map has gained a value, been cleared or resized, or died.</summary>
    public struct Enumerator : IEnumerator<KeyValuePair<SlotKey<T>, T>>
    {
        private SlotCursor<T> _cursor;

        internal Enumerator(Handle handle) => _cursor = new(handle);

        /// <summary>The entry that the enumerator is at.</summary>
        public readonly Entry Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => new(_cursor.Key, _cursor.Value);
        }

        readonly KeyValuePair<SlotKey<T>, T> IEnumerator<KeyValuePair<SlotKey<T>, T>>.Current => Current;

        readonly object IEnumerator.Current => (KeyValuePair<SlotKey<T>, T>)Current;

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
    public readonly struct KeyCollection : IReadOnlyCollection<SlotKey<T>>
    {
        private readonly Handle _handle;

        internal KeyCollection(Handle handle) => _handle = handle;

        /// <summary>The number of keys.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<SlotKey<T>>.Count => checked((int)Count);

        /// <summary>Whether the key names a value of the map, by one look-up.</summary>
        [Does(Effect.Find)]
        public bool Contains(SlotKey<T> key) => SlotStore<T>.Find(_handle, key.ToBits()) != null;

        /// <summary>Enumerates the keys, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<SlotKey<T>> IEnumerable<SlotKey<T>>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the map has gained a value, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<SlotKey<T>>
        {
            private SlotCursor<T> _cursor;

            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <inheritdoc/>
            public readonly SlotKey<T> Current => _cursor.Key;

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
    public readonly struct ValueCollection : IReadOnlyCollection<T>
    {
        private readonly Handle _handle;

        internal ValueCollection(Handle handle) => _handle = handle;

        /// <summary>The number of values.</summary>
        public long Count => _handle.Open()->Count;

        int IReadOnlyCollection<T>.Count => checked((int)Count);

        /// <summary>Whether a value equals <paramref name="value"/>. It looks at every one.</summary>
        [Does(Effect.Find)]
        public bool Contains(T value)
        {
            var guard = new Guard(_handle);
            foreach (T candidate in this)
            {
                if (guard.AreEqual(candidate, value))
                    return true;
            }

            return false;
        }

        /// <summary>Enumerates the values by reference, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the map has gained a value, been cleared or resized, or died.</summary>
        public struct Enumerator : IEnumerator<T>
        {
            private SlotCursor<T> _cursor;

            internal Enumerator(Handle handle) => _cursor = new(handle);

            /// <summary>The value that the enumerator is at.</summary>
            public readonly ref T Current => ref *_cursor.Value;

            readonly T IEnumerator<T>.Current => Current;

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
