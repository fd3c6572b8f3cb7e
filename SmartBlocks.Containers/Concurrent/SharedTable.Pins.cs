namespace SmartBlocks.Containers.Concurrent;

// Pins are hazard pointers. A thread puts a box's address into a slot of its stripe, and then checks that the entry has
// not changed, so the readers of one hot key write to no common line. Whoever unlinks a box turns the pins that it
// finds into references. So a box is destroyed by its last user, at once, and nobody waits.
internal sealed unsafe partial class SharedTable
{
    private const int PinStride = 16, PinsPerStripe = 4;

    // The low bits of a slot: its thread has been given a reference; and it reads the value, so that must not change.
    private const int HasReference = 1, Reads = 2;

    // The first stride is left to the array's length, which every thread reads.
    private readonly nint[] _pins;

    /// <summary>Pins a box that was copied from the entry that was found, if that has not changed.</summary>
    public bool TryPin(ref Search search, SharedBox* box, bool reads, out Pin pin)
    {
        pin = default;
        if (!Resume(ref search))
            return false;
        Interleaving.Point();
        int first = (search.Thread.Stripe + 1) * PinStride;
        nint address = (nint)box | (reads ? Reads : 0);
        for (int slot = first; slot < first + PinsPerStripe; slot++)
        {
            if (_pins[slot] != 0 || Interlocked.CompareExchange(ref _pins[slot], address, IntPtr.Zero) != IntPtr.Zero)
                continue;

            if (search.Bucket->IsUnchanged(search.Version))
            {
                search.Thread.Leave();
                pin = new Pin(box, slot);
                return true;
            }

            Interleaving.Point();
            bool hasReference = Vacate(slot);
            GiveUp(ref search);
            if (hasReference)
                Release(box);
            return false;
        }

        if (!search.Bucket->TryLock(search.Version))
            return GiveUp(ref search);
        Interlocked.Increment(ref box->References);
        if (reads)
            Interlocked.Increment(ref box->Readers);
        search.Bucket->UnlockUnchanged();
        search.Thread.Leave();
        pin = new Pin(box, reads ? Pin.CountedReader : Pin.Counted);
        return true;
    }

    /// <summary>
    /// The short way to pin a value for reading, from inside; it leaves. It gives the pin's slot, or 0 if anything is
    /// in the way.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TryPinToRead(ThreadRecord thread, Sighting sighting, SharedBox* box)
    {
        int slot = (thread.Stripe + 1) * PinStride;
        bool isSet = Interlocked.CompareExchange(ref _pins[slot], (nint)box | Reads, IntPtr.Zero) == IntPtr.Zero;
        Interleaving.Point();
        bool isPinned = isSet && sighting.Bucket->IsUnchanged(sighting.Version);
        thread.Leave();
        if (isPinned && Volatile.Read(ref box->Changer) == SharedBox.None)
            return slot;
        if (isSet && Vacate(slot))
            Release(box);
        return 0;
    }

    /// <summary>Does nothing for a default pin. It may dispose what the box holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Unpin(Pin pin)
    {
        if (pin.Slot < 0 || (pin.Slot > 0 && Vacate(pin.Slot)))
            Release(pin);
    }

    /// <summary>
    /// Pins a value that no thread is changing. Otherwise it waits a moment, and the search starts again.
    /// </summary>
    public bool TryPinToRead(ref Search search, SharedBox* box, out Pin pin)
    {
        if (!TryPin(ref search, box, reads: true, out pin))
            return false;

        // New readers let a changer go first. But one that has another loan may be what the changer is waiting for.
        int changer = Volatile.Read(ref box->Changer);
        if (changer == SharedBox.None || (changer == SharedBox.Waiting && search.Thread.HasLoan))
            return true;
        Unpin(pin);
        return GiveUp(ref search);
    }

    /// <summary>Pins a value, and waits until this thread is its only user. The caller resets its changer.</summary>
    /// <exception cref="InvalidOperationException">The value is leased.</exception>
    public bool TryPinToChange(ref Search search, SharedBox* box, out Pin pin)
    {
        if (!TryPin(ref search, box, reads: false, out pin))
            return false;
        if (Interlocked.CompareExchange(ref box->Changer, SharedBox.Working, SharedBox.None) != SharedBox.None)
        {
            Unpin(pin);
            return GiveUp(ref search);
        }

        // Each side announces itself with a full fence, and then looks for the other.
        for (Backoff backoff = default; IsBeingRead(box); Interlocked.Exchange(ref box->Changer, SharedBox.Working))
        {
            Volatile.Write(ref box->Changer, SharedBox.Waiting);
            backoff.Pause();
        }

        // A lease is taken by a reader, so no new one can appear now.
        Interleaving.Point();
        bool isLeased = Volatile.Read(ref box->Leases) != 0;

        // A reader may have compared the value and replaced it, and then a change to the old one would be lost.
        bool isUnlinked = Volatile.Read(ref box->IsUnlinked);
        if (!isLeased && !isUnlinked)
            return true;
        Volatile.Write(ref box->Changer, SharedBox.None);
        Unpin(pin);
        return isUnlinked ? GiveUp(ref search) : throw Fail.Leased();
    }

    /// <summary>
    /// Gives up the table's references to boxes that no search can find any more. Either may be null.
    /// </summary>
    public void Unlinked(SharedBox* key, SharedBox* value) => Unpin(TakeOver(key), TakeOver(value));

    public void Unpin(in Pin first, in Pin second)
    {
        try
        {
            Unpin(first);
        }
        finally
        {
            Unpin(second);
        }
    }

    /// <summary>Gives each pin of an unlinked box a reference, and returns the table's reference as a pin.</summary>
    private Pin TakeOver(SharedBox* box)
    {
        if (box == null)
            return default;
        Volatile.Write(ref box->IsUnlinked, true);
        Interleaving.Point();
        nint[] pins = _pins;
        for (int first = PinStride; first < pins.Length; first += PinStride)
        {
            for (int slot = first; slot < first + PinsPerStripe; slot++)
            {
                // A pin that is set after this look will fail its check of the version.
                while (Volatile.Read(ref pins[slot]) is nint address && (address & ~(nint)Reads) == (nint)box)
                {
                    Interlocked.Increment(ref box->References);
                    if (Interlocked.CompareExchange(ref pins[slot], address | HasReference, address) == address)
                        break;
                    Interlocked.Decrement(ref box->References);
                }
            }
        }

        return new Pin(box, Pin.Counted);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Vacate(int slot) => ((nint)Interlocked.Exchange(ref _pins[slot], IntPtr.Zero) & HasReference) != 0;

    private bool IsBeingRead(SharedBox* box)
    {
        for (int first = PinStride; first < _pins.Length; first += PinStride)
        {
            for (int slot = first; slot < first + PinsPerStripe; slot++)
            {
                if ((Volatile.Read(ref _pins[slot]) & ~(nint)HasReference) == ((nint)box | Reads))
                    return true;
            }
        }

        return Volatile.Read(ref box->Readers) != 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Release(Pin pin)
    {
        if (!pin.IsAlive)
            return;
        if (pin.Slot == Pin.CountedReader)
            Interlocked.Decrement(ref pin.Box->Readers);
        Release(pin.Box);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Release(SharedBox* box)
    {
        if (Interlocked.Decrement(ref box->References) != 0)
            return;
        if (box->Destroy == null)
            Free(box->Block);
        else
            ((delegate*<SharedTable, SharedBox*, void>)box->Destroy)(this, box);
    }
}
