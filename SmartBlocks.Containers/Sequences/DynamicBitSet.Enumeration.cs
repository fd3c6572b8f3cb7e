namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicBitSet
{
    /// <summary>The indexes of the bits that are set, from the lowest up.</summary>
    public SetBitCollection SetBits => new(this);

    /// <summary>Enumerates every bit, set or not, without allocating.</summary>
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<bool> IEnumerable<bool>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has changed or died.</summary>
    public struct Enumerator : IEnumerator<bool>
    {
        private readonly Guard _guard;
        private long _index;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal Enumerator(Handle handle)
        {
            _guard = new Guard(handle);
            _index = -1;
        }

        /// <inheritdoc/>
        public readonly bool Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                if ((ulong)_index >= (ulong)((BitSetHeader*)_guard.CheckVersion(out byte* words))->Length)
                    Fail.NoCurrent();
                return ((((ulong*)words)[_index >> 6] >> (int)_index) & 1) != 0;
            }
        }

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext() => ((BitSetHeader*)_guard.CheckVersion(out _))->Length > ++_index;

        /// <inheritdoc/>
        public void Reset()
        {
            _guard.CheckVersion(out _);
            _index = -1;
        }

        /// <inheritdoc/>
        public readonly void Dispose()
        {
        }
    }

    /// <summary>A live view of the indexes of the bits that are set.</summary>
    public readonly struct SetBitCollection : IEnumerable<long>
    {
        private readonly Handle _handle;

        internal SetBitCollection(DynamicBitSet bits) => _handle = bits._handle;

        /// <summary>Enumerates the indexes, without allocating. It skips runs of unset bits by vector.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(_handle);

        IEnumerator<long> IEnumerable<long>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        /// <summary>Throws once the container has changed or died.</summary>
        public struct Enumerator : IEnumerator<long>
        {
            private readonly Guard _guard;
            private long _nextWord;

            // What is left of the word before that. Its lowest set bit is the current one.
            private ulong _bits;

            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            internal Enumerator(Handle handle) => _guard = new Guard(handle);

            /// <inheritdoc/>
            public readonly long Current
            {
                [MethodImpl(MethodImplOptions.AggressiveInlining)]
                get
                {
                    _guard.CheckVersion(out _);
                    if (_bits == 0)
                        Fail.NoCurrent();
                    return ((_nextWord - 1) * 64) + BitOperations.TrailingZeroCount(_bits);
                }
            }

            readonly object IEnumerator.Current => Current;

            /// <inheritdoc/>
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            public bool MoveNext()
            {
                long count = _guard.CheckVersion(out byte* buffer)->Count;
                _bits &= _bits - 1;
                if (_bits != 0)
                    return true;

                ulong* next = (ulong*)buffer + _nextWord;
                if (_nextWord < count && *next == 0)
                    _nextWord += BitWords.FindAny<BitWords.And>(next, next, count - _nextWord);
                if (_nextWord == count)
                    return false;
                _bits = ((ulong*)buffer)[_nextWord++];
                return true;
            }

            /// <inheritdoc/>
            public void Reset()
            {
                _guard.CheckVersion(out _);
                (_nextWord, _bits) = (0, 0);
            }

            /// <inheritdoc/>
            public readonly void Dispose()
            {
            }
        }
    }
}
