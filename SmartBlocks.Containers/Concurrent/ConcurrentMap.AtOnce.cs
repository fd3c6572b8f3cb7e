using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

// The short ways of the commonest calls, for a map without a comparer and a key that needs no box. Each is one step
// that stays in registers, and leaves the call to the general loop as soon as anything is in its way.
public sealed unsafe partial class ConcurrentMap<TKey, TValue>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool CanPeek(in TKey key) => _comparer is null && !MapEntry<TKey, TValue>.NeedsBox(key);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Sighting Peek(in TKey key, out ThreadRecord thread)
    {
        // The look-up is a call, so it comes before anything that would have to be saved around it.
        thread = ThreadRecord.Current;
        ulong hash = typeof(TKey) == typeof(Utf8String)
            ? Hash.Of(Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in key)).Words)
            : Equality<TKey>.HashOf(key);
        return _table.Peek<TKey, TValue>(thread, _table.Spread(hash), key);
    }

    /// <summary>The value means nothing if values are disposable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFind(TKey key, out TValue value)
    {
        if (CanPeek(key))
        {
            Sighting sighting = Peek(key, out ThreadRecord thread);
            if (sighting.Entry != null)
            {
                TKey stored = Equality<TKey>.RunsUserCode ? Unsafe.ReadUnaligned<TKey>(sighting.Entry) : default;
                Interleaving.Point();
                TValue copy = OwnsValues ? default : Unsafe.ReadUnaligned<TValue>(ValueIn(sighting));
                bool isWhole = sighting.Bucket->IsStill(sighting.Version);
                thread.Leave();
                if (isWhole && (!Equality<TKey>.RunsUserCode || Equality<TKey>.AreEqual(stored, key)))
                {
                    value = copy;
                    return true;
                }
            }
            else if (IsMissing(sighting, thread))
            {
                value = default;
                return false;
            }
        }

        TValue? found = FindValue(key);
        value = found.GetValueOrDefault();
        return found.HasValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryOverwriteAtOnce(in TKey key, TValue value)
    {
        if (OwnsValues || Equality<TKey>.RunsUserCode || !CanPeek(key))
            return false;
        Sighting sighting = Peek(key, out ThreadRecord thread);
        Interleaving.Point();
        bool isLocked = sighting.Entry != null && _table.IsCurrent(sighting)
            && sighting.Bucket->TryLock(sighting.Version);
        if (isLocked)
        {
            Unsafe.WriteUnaligned(ValueIn(sighting), value);
            sighting.Bucket->Unlock();
        }

        thread.Leave();
        return isLocked;
    }

    /// <summary>Lends the key's value to be read or changed. The loan is default if the key is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryBorrow(in TKey key, bool changes, out Loan loan)
    {
        if (OwnsValues && !changes && !Equality<TKey>.RunsUserCode && CanPeek(key))
        {
            Sighting sighting = Peek(key, out ThreadRecord thread);
            if (sighting.Entry != null && !thread.HasLoan)
            {
                var box = (SharedBox*)Unsafe.ReadUnaligned<nint>(ValueIn(sighting));
                if (_table.TryPinToRead(thread, sighting, box) is int slot and not 0)
                {
                    loan = new Loan(this, thread, new Pin(box, slot), default, changes: false);
                    return true;
                }
            }
            else if (IsMissing(sighting, thread) && !thread.HasLoan)
            {
                loan = default;
                return false;
            }
        }

        bool isLent = TryFindAndBorrow(key, changes, out Loan general);
        loan = general;
        return isLent;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* ValueIn(Sighting sighting) => sighting.Entry + MapEntry<TKey, TValue>.KeySize;

    /// <summary>Leaves, and tells whether the search has shown that the key is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsMissing(Sighting sighting, ThreadRecord thread)
    {
        bool isMissing = sighting.Entry == null && _table.IsCurrent(sighting);
        thread.Leave();
        return isMissing;
    }
}
