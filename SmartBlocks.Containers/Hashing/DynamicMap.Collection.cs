using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

// LINQ and the standard collections ask for this interface to count, search and copy without enumerating.
public readonly unsafe partial struct DynamicMap<TKey, TValue> : ICollection<KeyValuePair<TKey, TValue>>
{
    int ICollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

    bool ICollection<KeyValuePair<TKey, TValue>>.IsReadOnly => false;

    void ICollection<KeyValuePair<TKey, TValue>>.Add(KeyValuePair<TKey, TValue> item) => Add(item.Key, item.Value);

    bool ICollection<KeyValuePair<TKey, TValue>>.Contains(KeyValuePair<TKey, TValue> item) => Has(item);

    bool ICollection<KeyValuePair<TKey, TValue>>.Remove(KeyValuePair<TKey, TValue> item) =>
        Has(item) && Remove(item.Key);

    void ICollection<KeyValuePair<TKey, TValue>>.CopyTo(KeyValuePair<TKey, TValue>[] array, int arrayIndex)
    {
        Span<KeyValuePair<TKey, TValue>> room = Fail.UnlessItFits(Count, array, arrayIndex);
        Header* header = _handle.Open();
        TableWalk<TKey, TValue> walk = new(header);
        for (int i = 0; walk.TryNext(header, out byte* entry); i++)
            room[i] = new(*Table<TKey, TValue>.KeyOf(entry), *Table<TKey, TValue>.ValueOf(entry));
    }

    private bool Has(KeyValuePair<TKey, TValue> item) =>
        TryGetValue(item.Key, out TValue value) && Equality<TValue>.AreEqual(value, item.Value);

    public readonly partial struct KeyCollection : ICollection<TKey>
    {
        int ICollection<TKey>.Count => checked((int)Count);

        bool ICollection<TKey>.IsReadOnly => true;

        bool ICollection<TKey>.Contains(TKey item) => Table<TKey, TValue>.Find(_handle, item) != null;

        void ICollection<TKey>.CopyTo(TKey[] array, int arrayIndex)
        {
            Span<TKey> room = Fail.UnlessItFits(Count, array, arrayIndex);
            Header* header = _handle.Open();
            TableWalk<TKey, TValue> walk = new(header);
            for (int i = 0; walk.TryNext(header, out byte* entry); i++)
                room[i] = *Table<TKey, TValue>.KeyOf(entry);
        }

        void ICollection<TKey>.Add(TKey item) => throw Fail.ViewOfMap();

        bool ICollection<TKey>.Remove(TKey item) => throw Fail.ViewOfMap();

        void ICollection<TKey>.Clear() => throw Fail.ViewOfMap();
    }

    public readonly partial struct ValueCollection : ICollection<TValue>
    {
        int ICollection<TValue>.Count => checked((int)Count);

        bool ICollection<TValue>.IsReadOnly => true;

        bool ICollection<TValue>.Contains(TValue item) => Has(item);

        void ICollection<TValue>.CopyTo(TValue[] array, int arrayIndex)
        {
            Span<TValue> room = Fail.UnlessItFits(Count, array, arrayIndex);
            Header* header = _handle.Open();
            TableWalk<TKey, TValue> walk = new(header);
            for (int i = 0; walk.TryNext(header, out byte* entry); i++)
                room[i] = *Table<TKey, TValue>.ValueOf(entry);
        }

        void ICollection<TValue>.Add(TValue item) => throw Fail.ViewOfMap();

        bool ICollection<TValue>.Remove(TValue item) => throw Fail.ViewOfMap();

        void ICollection<TValue>.Clear() => throw Fail.ViewOfMap();

        internal bool Has(TValue value)
        {
            foreach (TValue candidate in this)
            {
                if (Equality<TValue>.AreEqual(candidate, value))
                    return true;
            }

            return false;
        }
    }
}
