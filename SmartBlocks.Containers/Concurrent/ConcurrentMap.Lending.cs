using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

/// <summary>Changes a value of a <see cref="ConcurrentMap{TKey, TValue}"/> in place.</summary>
/// <remarks>Assigning to the value does not dispose the old one.</remarks>
public delegate void ValueChanger<TValue>(ref TValue value);

/// <inheritdoc cref="ValueChanger{TValue}"/>
public delegate void ValueChanger<TValue, in TState>(ref TValue value, TState state)
#if NET
    where TState : allows ref struct
#endif
;

// The members that lend a value to user code. Many threads may read one value, or one may change it.
public sealed unsafe partial class ConcurrentMap<TKey, TValue>
{
    /// <summary>Calls <paramref name="reader"/> with the key's value, or returns false if the key is missing.</summary>
    /// <remarks>
    /// Until the callback returns, the value stays alive and no thread changes it. The callback must not change, keep
    /// or dispose it. It may call any member of this map, except those that change a value in place or take one out:
    /// they throw <see cref="InvalidOperationException"/>.
    /// </remarks>
    [Does(Effect.Find)]
    public bool TryRead(TKey key, Action<TValue> reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return TryRead(key, reader, static (value, read) => read(value));
    }

    /// <inheritdoc cref="TryRead(TKey, Action{TValue})"/>
    public bool TryRead<TState>(TKey key, TState state, Action<TValue, TState> reader)
#if NET
        where TState : allows ref struct
#endif
    {
        ArgumentNullException.ThrowIfNull(reader);
        if (!TryBorrow(key, changes: false, out Loan loan))
            return false;
        using (loan)
            reader(loan.Value, state);
        return true;
    }

    /// <inheritdoc cref="TryRead(TKey, Action{TValue})"/>
    public bool TryRead<TResult>(TKey key, Func<TValue, TResult> reader, [MaybeNullWhen(false)] out TResult result)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return TryRead(key, reader, static (value, read) => read(value), out result);
    }

    /// <inheritdoc cref="TryRead(TKey, Action{TValue})"/>
    public bool TryRead<TState, TResult>(
        TKey key, TState state, Func<TValue, TState, TResult> reader, [MaybeNullWhen(false)] out TResult result)
#if NET
        where TState : allows ref struct
#endif
    {
        ArgumentNullException.ThrowIfNull(reader);
        result = default;
        if (!TryBorrow(key, changes: false, out Loan loan))
            return false;
        using (loan)
            result = reader(loan.Value, state);
        return true;
    }

    /// <summary>
    /// Takes a lease on the key's value, or returns false if the key is missing. The lease keeps that value alive and
    /// unchanged, on any thread, even if it is replaced or removed or the map is disposed.
    /// </summary>
    [Does(Effect.Find)]
    public bool TryLease(TKey key, [NotNullWhen(true)] out Lease<TValue>? lease)
    {
        lease = null;
        if (!TryBorrow(key, changes: false, out Loan loan))
            return false;
        using (loan)
            lease = new Lease<TValue>(_table, loan.Box, loan.Value);
        return true;
    }

    /// <summary>
    /// Calls <paramref name="changer"/> once with the key's disposable value, while no other thread has it, or returns
    /// false if the key is missing.
    /// </summary>
    /// <remarks>
    /// It waits for the callbacks that have the value. The callback may add, set and remove entries, but the members
    /// that read, lease, compare, change or take a value of this map throw <see cref="InvalidOperationException"/>.
    /// Callbacks that use other maps must all go through the maps in one order, as with locks.
    /// </remarks>
    /// <exception cref="InvalidOperationException">The value is leased, or this is called from a callback.</exception>
    /// <exception cref="NotSupportedException">Values are not disposable. Use AddOrUpdate or TryUpdate.</exception>
    [Does(Effect.Find)]
    public bool TryChange(TKey key, ValueChanger<TValue> changer)
    {
        ArgumentNullException.ThrowIfNull(changer);
        return TryChange(key, changer, static (ref value, change) => change(ref value));
    }

    /// <inheritdoc cref="TryChange(TKey, ValueChanger{TValue})"/>
    public bool TryChange<TState>(TKey key, TState state, ValueChanger<TValue, TState> changer)
#if NET
        where TState : allows ref struct
#endif
    {
        ArgumentNullException.ThrowIfNull(changer);
        ThrowIfValuesArePlain();
        if (!TryBorrow(key, changes: true, out Loan loan))
            return false;
        using (loan)
            changer(ref SharedBox<TValue>.ValueOf(loan.Box), state);
        return true;
    }

    /// <summary>
    /// Like <see cref="TryChange(TKey, ValueChanger{TValue})"/>, but a missing key first gets a value from the factory,
    /// which no other thread sees before the change. If another thread adds the key first, that value is disposed. The
    /// map takes the key, unless this throws before the change begins.
    /// </summary>
    [Does(Effect.Keep)]
    public void AddOrChange<TState>(
        TKey key, TState state, Func<TState, TValue> valueFactory, ValueChanger<TValue, TState> changer)
#if NET
        where TState : allows ref struct
#endif
        => AddOrChange(key, state, valueFactory, changer, copyKey: false);

    internal void AddOrChange<TState>(
        TKey key, TState state, Func<TState, TValue> valueFactory, ValueChanger<TValue, TState> changer, bool copyKey)
#if NET
        where TState : allows ref struct
#endif
    {
        ArgumentNullException.ThrowIfNull(valueFactory);
        ArgumentNullException.ThrowIfNull(changer);
        ThrowIfValuesArePlain();
        Search search = new(HashOf(key));
        search.Thread.PrepareLoan(_table.Number, changes: true);
        copyKey = MustCopy(search, key, copyKey);
        TValue? unused = null;
        try
        {
            while (true)
            {
                if (Find(ref search, key, out MapEntry<TKey, TValue> entry))
                {
                    if (!TryBorrow(ref search, entry, changes: true, out Loan loan))
                        continue;
                    try
                    {
                        using (loan)
                            changer(ref SharedBox<TValue>.ValueOf(loan.Box), state);
                        return;
                    }
                    finally
                    {
                        Settle(key, entry, copyKey, null);
                    }
                }

                unused ??= valueFactory(state);
                if (TryInsertBoxed(ref search, key, unused.Value, copyKey, changes: true, out Pin pin))
                {
                    unused = null;
                    using Loan first = new(this, search.Thread, pin, default, changes: true);
                    changer(ref SharedBox<TValue>.ValueOf(pin.Box), state);
                    return;
                }
            }
        }
        finally
        {
            if (unused is { } value)
                Owned.Dispose(value);
        }
    }

    private static void ThrowIfValuesArePlain()
    {
        if (!OwnsValues)
        {
            throw new NotSupportedException(
                $"A {typeof(TValue).Name} is not disposable, so threads read it without a lock, and it cannot be " +
                "changed in place. Use AddOrUpdate or TryUpdate.");
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryFindAndBorrow(TKey key, bool changes, out Loan loan)
    {
        Search search = new(HashOf(key));
        if (OwnsValues)
            search.Thread.PrepareLoan(_table.Number, changes);
        while (Find(ref search, key, out MapEntry<TKey, TValue> entry))
        {
            if (TryBorrow(ref search, entry, changes, out loan))
                return true;
        }

        loan = default;
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryBorrow(ref Search search, in MapEntry<TKey, TValue> entry, bool changes, out Loan loan)
    {
        Pin pin = default;
        bool isLent = !OwnsValues || (changes
            ? _table.TryPinToChange(ref search, entry.ValueBox, out pin)
            : _table.TryPinToRead(ref search, entry.ValueBox, out pin));
        loan = isLent ? new Loan(this, search.Thread, pin, entry.Value, changes) : default;
        return isLent;
    }

    private bool TryTake(ref Search search, in MapEntry<TKey, TValue> entry, out TValue value)
    {
        value = default;
        if (!TryBorrow(ref search, entry, changes: true, out Loan loan))
            return false;
        using (loan)
        {
            if (!_table.TryRemove(ref search))
                return false;
            value = loan.Value;
            if (OwnsValues)
                loan.Box->Destroy = null;
        }

        entry.Discard(_table);
        _table.FreeRetired(search.Directory!);
        return true;
    }

    /// <summary>
    /// A value that this thread may read or change until it disposes this. A plain value is just a copy.
    /// </summary>
    private readonly struct Loan : IDisposable
    {
        private readonly SharedTable _table;
        private readonly ThreadRecord _thread;
        private readonly Pin _pin;
        private readonly TValue _plain;
        private readonly bool _changes;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Loan(ConcurrentMap<TKey, TValue> map, ThreadRecord thread, Pin pin, TValue plain, bool changes)
        {
            (_table, _thread, _pin, _plain, _changes) = (map._table, thread, pin, plain, changes);
            if (OwnsValues)
                thread.PushLoan(map._table.Number, changes ? LoanKind.Change : LoanKind.Read, pin.Box);
        }

        public SharedBox* Box => _pin.Box;

        public TValue Value => OwnsValues ? SharedBox<TValue>.ValueOf(Box) : _plain;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Dispose()
        {
            if (!OwnsValues)
                return;
            _thread.PopLoan();

            // A value that was taken out stays closed to the threads that had pinned it before.
            if (_changes && _pin.IsAlive && Box->Destroy != null)
                Volatile.Write(ref Box->Changer, SharedBox.None);
            _table.Unpin(_pin);
        }
    }
}
