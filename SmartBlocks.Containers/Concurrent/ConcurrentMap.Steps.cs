using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

// Every member is a loop: find the key, decide with no lock held, and then try one step, which fails if the entry has
// changed since. Where a key stands for text, "copyKey" is set: that key is only lent, and an entry gets a copy of it.
public sealed unsafe partial class ConcurrentMap<TKey, TValue>
{
    private static bool OwnsKeys
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MapEntry<TKey, TValue>.OwnsKeys;
    }

    private static bool OwnsValues
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MapEntry<TKey, TValue>.OwnsValues;
    }

    internal bool TryAdd(TKey key, TValue value, bool copyKey)
    {
        Search search = new(HashOf(key));
        copyKey = MustCopy(search, key, copyKey);
        ThrowIfLent(search, value);
        while (!Find(ref search, key, out _))
        {
            if (TryInsert(ref search, key, value, copyKey))
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void Set(TKey key, TValue value, bool copyKey)
    {
        if (!TryOverwriteAtOnce(key, value))
            AddOrOverwrite(key, value, copyKey);
    }

    internal TValue GetOrAdd<TState>(TKey key, Func<TKey, TState, TValue> create, TState state, bool copyKey)
    {
        ThrowIfValuesAreOwned("TryAdd and then TryRead or TryLease, or AddOrChange");
        Search search = new(HashOf(key));
        copyKey = MustCopy(search, key, copyKey);
        TValue? created = null;
        MapEntry<TKey, TValue> entry;
        while (!Find(ref search, key, out entry))
        {
            if (TryInsert(ref search, key, created ??= create(key, state), copyKey))
                return created.Value;
        }

        Settle(key, entry, copyKey, null);
        return entry.Value;
    }

    internal TValue AddOrUpdate<TState>(
        TKey key,
        Func<TKey, TState, TValue> addValueFactory,
        Func<TKey, TValue, TState, TValue> updateValueFactory,
        TState state,
        bool copyKey)
    {
        ArgumentNullException.ThrowIfNull(addValueFactory);
        ArgumentNullException.ThrowIfNull(updateValueFactory);
        ThrowIfValuesAreOwned("Set or AddOrChange");
        Search search = new(HashOf(key));
        copyKey = MustCopy(search, key, copyKey);

        // A factory runs again only if the key's own value has changed, so one that writes to the map still ends.
        TValue? created = null, basis = null;
        TValue updated = default;
        while (true)
        {
            if (!Find(ref search, key, out MapEntry<TKey, TValue> entry))
            {
                if (TryInsert(ref search, key, created ??= addValueFactory(key, state), copyKey))
                    return created.Value;
                continue;
            }

            if (basis is not { } known || !Owned.AreSame(known, entry.Value))
                (basis, updated) = (entry.Value, updateValueFactory(key, entry.Value, state));
            if (TryOverwrite(ref search, entry, updated, out _))
            {
                Settle(key, entry, copyKey, null);
                return updated;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AddOrOverwrite(TKey key, TValue value, bool copyKey)
    {
        Search search = new(HashOf(key));
        copyKey = MustCopy(search, key, copyKey);
        ThrowIfLent(search, value);
        while (true)
        {
            if (!Find(ref search, key, out MapEntry<TKey, TValue> entry))
            {
                if (TryInsert(ref search, key, value, copyKey))
                    return;
            }
            else if (TryOverwrite(ref search, entry, value, out SharedBox* old))
            {
                Settle(key, entry, copyKey, old);
                return;
            }
        }
    }

    /// <summary>
    /// Replaces a key's value, or removes it where the new one is null, if it equals the expected one.
    /// </summary>
    private bool TryExchange(TKey key, TValue expected, TValue? value)
    {
        Search search = new(HashOf(key));
        if (OwnsValues)
            search.Thread.PrepareLoan(_table.Number, changes: false);
        ThrowIfLent(search, value.GetValueOrDefault());
        while (Find(ref search, key, out MapEntry<TKey, TValue> entry))
        {
            if (!TryBorrow(ref search, entry, changes: false, out Loan loan))
                continue;
            using (loan)
            {
                if (!Equality<TValue>.AreEqual(loan.Value, expected))
                    return false;
                if (value is null ? TryDiscard(ref search, entry) : TryReplace(ref search, entry, value.Value))
                    return true;
            }
        }

        return false;
    }

    /// <summary>Whether a value is known to own nothing, so that any number of owners may have the same bits.</summary>
    private static bool OwnsNothing(TValue value) => typeof(TValue) == typeof(Utf8String)
        ? Unsafe.As<TValue, Utf8String>(ref value).IsInline
        : Owned.AreSame(value, default);

    // The entry that a callback was lent may be gone by now, so storing its key or value would give that two owners.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MustCopy(in Search search, TKey key, bool copyKey)
    {
        if (!OwnsKeys || copyKey || !search.Thread.HasLoan)
            return copyKey;
        if (!IsAlive || !search.Thread.WasLent(_table.Number, isKey: true, key))
            return false;
        return typeof(TKey) == typeof(Utf8String) ? true : throw Fail.Lent("key");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ThrowIfLent(in Search search, TValue value)
    {
        if (OwnsValues && search.Thread.HasLoan && IsAlive && !OwnsNothing(value)
            && search.Thread.WasLent(_table.Number, isKey: false, value))
        {
            throw Fail.Lent("value");
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong HashOf(TKey key) =>
        _table.Spread(_comparer is null ? Equality<TKey>.HashOf(key) : Hash.Of((uint)_comparer.GetHashCode(key)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreEqual(TKey stored, TKey key) =>
        _comparer is null ? Equality<TKey>.AreEqual(stored, key) : _comparer.Equals(stored, key);

    /// <summary>
    /// Finds a key. The entry is a whole copy, whose key can be compared bit by bit even if it has a box.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Find(ref Search search, TKey key, out MapEntry<TKey, TValue> entry)
    {
        Unsafe.SkipInit(out entry);
        search.Epoch = 0;
        while (_table.Next(ref search))
        {
            entry.Read(search.Entry);
            if (!SharedTable.Confirm(ref search))
                continue;
            if (OwnsKeys && entry.KeyBox != null ? MatchesBox(ref search, ref entry, key) : AreEqual(entry.Key, key))
                return true;
        }

        return false;
    }

    private bool MatchesBox(ref Search search, ref MapEntry<TKey, TValue> entry, TKey key)
    {
        if (!_table.TryPin(ref search, entry.KeyBox, reads: false, out Pin pin))
            return false;
        try
        {
            return AreEqual(entry.Key = SharedBox<TKey>.ValueOf(pin.Box), key);
        }
        finally
        {
            _table.Unpin(pin);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private TValue? FindValue(TKey key)
    {
        Search search = new(HashOf(key));
        return Find(ref search, key, out MapEntry<TKey, TValue> entry) ? entry.Value : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryInsert(ref Search search, TKey key, TValue value, bool copyKey)
    {
        if (OwnsKeys || OwnsValues)
            return TryInsertBoxed(ref search, key, value, copyKey, changes: false, out _);
        if (!_table.TryBeginAdd(ref search))
            return false;
        MapEntry<TKey, TValue>.WriteKey(search.Entry, key, null);
        MapEntry<TKey, TValue>.WriteValue(search.Entry, value, null);
        _table.EndAdd(ref search);
        return true;
    }

    /// <summary>With <paramref name="changes"/>, the new value starts out as if it were pinned to be changed.</summary>
    private bool TryInsertBoxed(ref Search search, TKey key, TValue value, bool copyKey, bool changes, out Pin valuePin)
    {
        Pin keyPin = valuePin = default;
        if (copyKey)
            Unsafe.As<TKey, Utf8String>(ref key) = Unsafe.As<TKey, Utf8String>(ref key).Clone(_table.Allocator);
        bool isAdded = false;
        try
        {
            if (MapEntry<TKey, TValue>.NeedsBox(key))
                keyPin = SharedBox<TKey>.New(_table, key);
            if (OwnsValues)
                valuePin = SharedBox<TValue>.New(_table, value);
            if (!_table.TryBeginAdd(ref search))
                return false;

            SharedBox<TKey>.Adopt(keyPin.Box);
            SharedBox<TValue>.Adopt(valuePin.Box);
            if (changes)
                (valuePin.Box->References, valuePin.Box->Changer) = (2, SharedBox.Working);
            MapEntry<TKey, TValue>.WriteKey(search.Entry, key, keyPin.Box);
            MapEntry<TKey, TValue>.WriteValue(search.Entry, value, valuePin.Box);
            _table.EndAdd(ref search);
            return isAdded = true;
        }
        finally
        {
            if (!isAdded)
            {
                _table.Unpin(keyPin, valuePin);
                if (copyKey)
                    Owned.Dispose(key);
            }
        }
    }

    /// <summary>The box of the old value, if there is one, is the caller's to let go of.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryOverwrite(ref Search search, in MapEntry<TKey, TValue> entry, TValue value, out SharedBox* old)
    {
        old = null;
        if (OwnsValues)
            return TryOverwriteBox(ref search, entry.ValueBox, value, out old);
        if (!_table.TryBeginWrite(ref search))
            return false;
        MapEntry<TKey, TValue>.WriteValue(search.Entry, value, null);
        SharedTable.EndWrite(ref search);
        return true;
    }

    private bool TryOverwriteBox(ref Search search, SharedBox* box, TValue value, out SharedBox* old)
    {
        old = null;
        if (!_table.TryPin(ref search, box, reads: false, out Pin pin))
            return false;
        TValue stored = SharedBox<TValue>.ValueOf(box);
        _table.Unpin(pin);

        // Storing the very value that the map has must not dispose it.
        if (Owned.AreSame(stored, value) && !OwnsNothing(value))
            return true;
        Pin fresh = SharedBox<TValue>.New(_table, value);
        if (!_table.TryBeginWrite(ref search))
        {
            _table.Unpin(fresh);
            return false;
        }

        SharedBox<TValue>.Adopt(fresh.Box);
        MapEntry<TKey, TValue>.WriteValue(search.Entry, value, fresh.Box);
        SharedTable.EndWrite(ref search);
        old = box;
        return true;
    }

    private bool TryReplace(ref Search search, in MapEntry<TKey, TValue> entry, TValue value)
    {
        if (!TryOverwrite(ref search, entry, value, out SharedBox* old))
            return false;
        _table.Unlinked(null, old);
        return true;
    }

    private bool TryDiscard(ref Search search, in MapEntry<TKey, TValue> entry)
    {
        if (!_table.TryRemove(ref search))
            return false;
        entry.Discard(_table);
        _table.FreeRetired(search.Directory!);
        return true;
    }

    /// <summary>Lets go of a value that was replaced, and of a key that was handed over but not needed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Settle(TKey key, in MapEntry<TKey, TValue> entry, bool copyKey, SharedBox* old)
    {
        if (OwnsKeys && !copyKey && !Owned.AreSame(key, entry.Key))
            DisposeBoth(key, old);
        else if (OwnsValues)
            _table.Unlinked(null, old);
    }

    private void DisposeBoth(TKey key, SharedBox* old)
    {
        try
        {
            _table.Unlinked(null, old);
        }
        finally
        {
            Owned.Dispose(key);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void ThrowIfValuesAreOwned(string instead)
    {
        if (OwnsValues)
            throw Fail.BareHandle(typeof(TValue), instead);
    }
}
