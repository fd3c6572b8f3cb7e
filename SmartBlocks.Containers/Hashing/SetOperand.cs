namespace SmartBlocks.Containers.Hashing;

/// <summary>The other side of a set operation. Walking a set of ours or an array makes no garbage.</summary>
internal readonly unsafe struct SetOperand<T> where T : unmanaged
{
    // Null for a set of ours.
    private readonly IEnumerable<T>? _items;

    /// <summary>The set that an operation is called on.</summary>
    public SetOperand(DynamicSet<T> set)
    {
        Set = set;
        IsAlike = true;
    }

    public SetOperand(DynamicSet<T> set, DynamicSet<T> other)
    {
        Set = other;
        IsAlike = Comparers.AreAlike(set.Handle, other.Handle);
    }

    public SetOperand(DynamicSet<T> set, IEnumerable<T> other)
    {
        ArgumentNullException.ThrowIfNull(other);
        set.Handle.Open();
        if (other is DynamicSet<T> ours)
            this = new(set, ours);
        else
            (_items, IsAlike) = (other, other is HashSet<T> standard && set.Comparer.Equals(standard.Comparer));
    }

    /// <summary>The default value unless <see cref="IsOurs"/>.</summary>
    public DynamicSet<T> Set { get; }

    public bool IsOurs => _items is null;

    /// <summary>Whether it is a hash set of either kind with the same equality, which can be searched.</summary>
    public bool IsAlike { get; }

    /// <summary>The number of items if it is known. They are distinct only if <see cref="IsAlike"/>.</summary>
    public long? Count => _items switch
    {
        null => Set.Count,
        ICollection<T> collection => collection.Count,
        _ => null,
    };

    /// <summary>Whether it is a collection with no items. The library's own are only read-only collections.</summary>
    public bool IsKnownEmpty => Count == 0 || (_items is IReadOnlyCollection<T> && !_items.Any());

    public bool Is(DynamicSet<T> set) => IsOurs && Set.Handle.Open() == set.Handle.Open();

    /// <summary>Only for an operand that <see cref="IsAlike"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(T item) => _items is null ? Set.Contains(item) : ((HashSet<T>)_items).Contains(item);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(Set, _items);

    public struct Enumerator : IDisposable
    {
        private readonly T[]? _array;
        private readonly IEnumerator<T>? _items;
        private TableCursor _cursor;
        private int _index;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator(DynamicSet<T> set, IEnumerable<T>? items)
        {
            if (items is null)
                _cursor = new(set.Handle);
            else if ((_array = items as T[]) is null)
                _items = items.GetEnumerator();
        }

        public T Current { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            if (_array is not null ? _index >= _array.Length : !(_items?.MoveNext() ?? _cursor.MoveNext()))
                return false;
            Current = _array?[_index++] ?? _items?.Current ?? *(T*)_cursor.Entry<T, NoValue>();
            return true;
        }

        public readonly void Dispose() => _items?.Dispose();
    }
}
