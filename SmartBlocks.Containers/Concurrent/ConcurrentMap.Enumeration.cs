using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

public sealed unsafe partial class ConcurrentMap<TKey, TValue>
{
    private const string ToWalk = "ForEach, or the enumerator's ReadNext";

    private Walk? _spareWalk;

    /// <summary>A live view of the keys. Walking it throws if keys are disposable; use ForEach then.</summary>
    public KeyCollection Keys => new(this);

    /// <summary>A live view of the values. Walking it throws if values are disposable; use ForEach then.</summary>
    public ValueCollection Values => new(this);

    IEnumerable<TKey> IReadOnlyDictionary<TKey, TValue>.Keys => Keys;

    IEnumerable<TValue> IReadOnlyDictionary<TKey, TValue>.Values => Values;

    /// <summary>Begins a walk over the entries, in no particular order.</summary>
    public Enumerator GetEnumerator() => new(this);

    /// <summary>Calls <paramref name="reader"/> with each key and value, which it may use until it returns.</summary>
    /// <remarks>The callback may do what one of <see cref="TryRead(TKey, Action{TValue})"/> may.</remarks>
    [Does(Effect.Read)]
    public void ForEach(Action<TKey, TValue> reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        using Enumerator walk = GetEnumerator();
        while (walk.ReadNext(reader, static (key, value, read) => read(key, value)))
        {
        }
    }

    IEnumerator<KeyValuePair<TKey, TValue>> IEnumerable<KeyValuePair<TKey, TValue>>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Finds the walk's present key again, by its bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Find(ref Search search, Walk walk, out MapEntry<TKey, TValue> entry)
    {
        Unsafe.SkipInit(out entry);
        search.Epoch = 0;
        while (_table.Next(ref search))
        {
            entry.Read(search.Entry);
            bool matches = walk.IsAt(search.Entry);
            if (SharedTable.Confirm(ref search) && matches)
                return true;
        }

        return false;
    }

    /// <summary>
    /// A walk that is safe while other threads write. It holds no lock, so it can be kept and resumed later.
    /// </summary>
    /// <remarks>
    /// It meets each key that is in the map all the while exactly once, with the value that it has at that step. Other
    /// keys may be met or not. One thread at a time may use it.
    /// </remarks>
    public struct Enumerator : IEnumerator<KeyValuePair<TKey, TValue>>
    {
        private readonly ConcurrentMap<TKey, TValue> _map;
        private readonly Walk _walk;
        private readonly int _version;

        internal Enumerator(ConcurrentMap<TKey, TValue> map)
        {
            map._table.Open();
            _map = map;
            _walk = Interlocked.Exchange(ref map._spareWalk, null) ?? new(map._table, MapEntry<TKey, TValue>.KeySize);
            _walk.Restart();
            _version = _walk.Version;
        }

        /// <inheritdoc/>
        public KeyValuePair<TKey, TValue> Current { readonly get; private set; }

        readonly object IEnumerator.Current => Current;

        private readonly Walk Walk =>
            _walk?.Version == _version ? _walk : throw new ObjectDisposedException(nameof(Enumerator));

        /// <summary>Moves to the next entry, and copies it.</summary>
        /// <exception cref="NotSupportedException">Keys or values are disposable. Use ReadNext.</exception>
        public bool MoveNext()
        {
            if (OwnsKeys || OwnsValues)
                throw Fail.BareHandle(OwnsKeys ? typeof(TKey) : typeof(TValue), ToWalk);
            return Step();
        }

        /// <summary>Calls <paramref name="reader"/> with the next key and value, or returns false at the end.</summary>
        /// <remarks>The callback may do what one of <see cref="TryRead(TKey, Action{TValue})"/> may.</remarks>
        public readonly bool ReadNext<TState>(TState state, Action<TKey, TValue, TState> reader)
#if NET
            where TState : allows ref struct
#endif
        {
            ArgumentNullException.ThrowIfNull(reader);
            Walk walk = Walk;
            ThreadRecord.Current.PrepareLoan(_map._table.Number, changes: false);
            while (walk.MoveNext(out ulong hash))
            {
                for (Search search = new(hash); _map.Find(ref search, walk, out MapEntry<TKey, TValue> entry);)
                {
                    Pin key = default;
                    if (entry.KeyBox != null && !_map._table.TryPin(ref search, entry.KeyBox, reads: false, out key))
                        continue;
                    search.Thread.PushLoan(_map._table.Number, LoanKind.Key, key.Box);
                    try
                    {
                        if (!_map.TryBorrow(ref search, entry, changes: false, out Loan loan))
                            continue;
                        using (loan)
                            reader(key.Box == null ? entry.Key : SharedBox<TKey>.ValueOf(key.Box), loan.Value, state);
                        return true;
                    }
                    finally
                    {
                        search.Thread.PopLoan();
                        _map._table.Unpin(key);
                    }
                }
            }

            return false;
        }

        /// <summary>Starts the walk again.</summary>
        public readonly void Reset() => Walk.Restart();

        /// <summary>Ends the walk, and lets the next one reuse its buffer. Forgetting to loses nothing else.</summary>
        public readonly void Dispose()
        {
            if (_walk is not null && Interlocked.CompareExchange(ref _walk.Version, _version + 1, _version) == _version)
                Volatile.Write(ref _map._spareWalk, _walk);
        }

        /// <summary>Like <see cref="MoveNext"/>; a disposable key or value in the pair is meaningless.</summary>
        internal bool Step()
        {
            for (Walk walk = Walk; walk.MoveNext(out ulong hash);)
            {
                if (OwnsKeys || Equality<TKey>.RunsUserCode || _map._comparer is not null)
                {
                    if (TryCopy(walk, hash))
                        return true;
                }
                else if (walk.Key<TKey>() is var key && _map.TryFind(key, out TValue value))
                {
                    Current = new(key, value);
                    return true;
                }
            }

            return false;
        }

        private bool TryCopy(Walk walk, ulong hash)
        {
            Search search = new(hash);
            bool exists = _map.Find(ref search, walk, out MapEntry<TKey, TValue> entry);
            if (exists)
                Current = new(OwnsKeys ? default : entry.Key, entry.Value);
            return exists;
        }
    }

    /// <summary>The keys of a map. Walking them is like walking the map.</summary>
    public readonly struct KeyCollection : IReadOnlyCollection<TKey>
    {
        private readonly ConcurrentMap<TKey, TValue> _map;

        internal KeyCollection(ConcurrentMap<TKey, TValue> map) => _map = map;

        /// <summary>The number of keys.</summary>
        public long Count => _map.Count;

        int IReadOnlyCollection<TKey>.Count => checked((int)Count);

        /// <summary>Whether the map has the key, by the map's own equality.</summary>
        [Does(Effect.Find)]
        public bool Contains(TKey key) => _map.ContainsKey(key);

        /// <summary>Begins a walk over the keys.</summary>
        /// <exception cref="NotSupportedException">Keys are disposable. Use ForEach.</exception>
        public KeyEnumerator GetEnumerator() => OwnsKeys ? throw Fail.BareHandle(typeof(TKey), ToWalk) : new(_map);

        IEnumerator<TKey> IEnumerable<TKey>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }

    /// <summary>The values of a map. Walking them is like walking the map.</summary>
    public readonly struct ValueCollection : IReadOnlyCollection<TValue>
    {
        private readonly ConcurrentMap<TKey, TValue> _map;

        internal ValueCollection(ConcurrentMap<TKey, TValue> map) => _map = map;

        /// <summary>The number of values.</summary>
        public long Count => _map.Count;

        int IReadOnlyCollection<TValue>.Count => checked((int)Count);

        /// <summary>Begins a walk over the values.</summary>
        /// <exception cref="NotSupportedException">Values are disposable. Use ForEach.</exception>
        public ValueEnumerator GetEnumerator() =>
            OwnsValues ? throw Fail.BareHandle(typeof(TValue), ToWalk) : new(_map);

        IEnumerator<TValue> IEnumerable<TValue>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }

    /// <summary>Walks the keys.</summary>
    public struct KeyEnumerator : IEnumerator<TKey>
    {
        private Enumerator _entries;

        internal KeyEnumerator(ConcurrentMap<TKey, TValue> map) => _entries = new(map);

        /// <inheritdoc/>
        public readonly TKey Current => _entries.Current.Key;

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        public bool MoveNext() => _entries.Step();

        /// <inheritdoc/>
        public readonly void Dispose() => _entries.Dispose();

        readonly void IEnumerator.Reset() => _entries.Reset();
    }

    /// <summary>Walks the values.</summary>
    public struct ValueEnumerator : IEnumerator<TValue>
    {
        private Enumerator _entries;

        internal ValueEnumerator(ConcurrentMap<TKey, TValue> map) => _entries = new(map);

        /// <inheritdoc/>
        public readonly TValue Current => _entries.Current.Value;

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        public bool MoveNext() => _entries.Step();

        /// <inheritdoc/>
        public readonly void Dispose() => _entries.Dispose();

        readonly void IEnumerator.Reset() => _entries.Reset();
    }
}
