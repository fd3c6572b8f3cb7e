using System.Runtime.ExceptionServices;
using SmartBlocks.Core;

namespace SmartBlocks.Containers.Hashing;

// The end of entries: one at a time, or all at once.
internal readonly unsafe partial struct Table<TKey, TValue> : IArrangement
{
    public bool OwnsElements
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Traits<TKey>.IsDisposable || Traits<TValue>.IsDisposable;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dispose(Handle handle)
    {
        int comparer = Comparers.NumberOf(handle);
        Handle.Dispose<Table<TKey, TValue>>(handle);
        Comparers.Release(comparer);
    }

    /// <summary>Frees a table that could not be built. Its keys and values stay the caller's.</summary>
    public static void Abandon(Handle handle) => Table<byte, NoValue>.Dispose(handle);

    /// <summary>Disposes the key and the value of a detached entry. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Discard(byte* entry)
    {
        if (default(Table<TKey, TValue>).OwnsElements && entry != null && NeedsDisposal(entry))
            DisposeEntry(entry)?.Throw();
        return entry != null;
    }

    /// <summary>Disposes the key of a detached entry, and hands the value over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Discard(byte* entry, out TValue value)
    {
        if (!TryRead(entry, out value))
            return false;
        if (MayOwn(KeyOf(entry)))
            Owned.Dispose(*KeyOf(entry));
        return true;
    }

    /// <summary>Stores the value, and the key if it is disposable. What they replace is disposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Overwrite(byte* entry, TKey key, TValue value)
    {
        if (MayOwn(KeyOf(entry)))
        {
            OverwriteOwnedKey(entry, key, value);
            return;
        }

        if (Traits<TKey>.IsDisposable)
            *KeyOf(entry) = key;
        Overwrite(entry, value);
    }

    /// <summary>Stores the value, and disposes the one that it replaces.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Overwrite(byte* entry, TValue value)
    {
        if (MayOwn(ValueOf(entry)))
            Owned.Overwrite(ValueOf(entry), value);
        else
            *ValueOf(entry) = value;
    }

    public void Empty(ref Header header)
    {
        // A header lies in native memory, or is a copy on the stack.
        var table = (Header*)Unsafe.AsPointer(ref header);
        ExceptionDispatchInfo? failure = OwnsElements && header.Count != 0 ? DisposeEntries(table) : null;
        if (header.Buffer.IsAlive)
            Blank(table);
        failure?.Throw();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayOwn<T>(T* item) where T : unmanaged =>
        typeof(T) == typeof(Utf8String) ? !((Utf8String*)item)->IsInline : Traits<T>.IsDisposable;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool NeedsDisposal(byte* entry) => MayOwn(KeyOf(entry)) || MayOwn(ValueOf(entry));

    private static void OverwriteOwnedKey(byte* entry, TKey key, TValue value)
    {
        TKey old = *KeyOf(entry);
        *KeyOf(entry) = key;
        try
        {
            Owned.Overwrite(ValueOf(entry), value);
        }
        finally
        {
            if (!Owned.AreSame(old, key))
                Owned.Dispose(old);
        }
    }

    // One that throws does not stop the rest; one that releases the buffer does.
    private static ExceptionDispatchInfo? DisposeEntries(Header* header)
    {
        ExceptionDispatchInfo? failure = null;
        if (!header->Buffer.IsAlive)
            return null;
        for (TableWalk<TKey, TValue> walk = new(header); walk.TryNext(header, out byte* entry);)
        {
            if (!NeedsDisposal(entry))
                continue;
            ExceptionDispatchInfo? next = DisposeEntry(entry);
            failure ??= next;
            if (!header->Buffer.IsAlive)
                break;
        }

        return failure;
    }

    private static ExceptionDispatchInfo? DisposeEntry(byte* entry)
    {
        // The value is read first: disposing the key may free the buffer.
        bool ownsValue = MayOwn(ValueOf(entry));
        TValue value = ownsValue ? *ValueOf(entry) : default;
        ExceptionDispatchInfo? failure = null;
        if (MayOwn(KeyOf(entry)))
            Owned.Dispose(*KeyOf(entry), ref failure);
        if (ownsValue)
            Owned.Dispose(value, ref failure);
        return failure;
    }

    private static void Blank(Header* header)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        Occupancy occupancy = OccupancyOf(header);
        if (occupancy.IsKept)
        {
            for (long index = 0; (index = occupancy.Next(index)) <= header->Shape; occupancy.Unmark(index))
                Bytes.Clear(Group.At(buffer, index), Group.Bytes);
            return;
        }

        Bytes.Clear(buffer, (header->Shape + 1) * Group.Bytes);
        if (occupancy.IsWorthKeeping(0))
        {
            occupancy.Start();
            header->Entries = null;
        }
    }
}
