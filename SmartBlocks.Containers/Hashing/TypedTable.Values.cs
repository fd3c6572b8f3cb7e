namespace SmartBlocks.Containers.Hashing;

// What the members do with an entry once it is found, whether by a key or by text, and who owns its parts afterwards.
internal static unsafe partial class Table<TKey, TValue>
{
    /// <summary>As for <see cref="Handle.Dispose"/>.</summary>
    public static delegate*<Header*, void> Disposer => OwnsEntries ? &DisposeEntries : null;

    private static bool OwnsEntries => TypeTraits<TKey>.IsDisposable || TypeTraits<TValue>.IsDisposable;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryRead(byte* entry, out TValue value)
    {
        if (entry == null)
        {
            value = default;
            return false;
        }

        value = *ValueOf(entry);
        return true;
    }

    /// <summary>An entry's value, or a null reference for a null entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue RefOf(byte* entry) => ref Unsafe.AsRef<TValue>(entry == null ? null : ValueOf(entry));

    /// <summary>Gives an entry its value if it is new, and tells whether it is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryInitialize(byte* entry, bool exists, TValue value)
    {
        if (exists || entry == null)
            return false;
        if (typeof(TValue) != typeof(NoValue))
            *ValueOf(entry) = value;
        return true;
    }

    /// <summary>Gives any entry its value, and disposes the one that it replaces. False for a null entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStore(byte* entry, bool exists, TValue value)
    {
        if (entry == null)
            return false;
        if (exists && MayOwn(ValueOf(entry)))
            Owned.Overwrite(ValueOf(entry), value);
        else
            *ValueOf(entry) = value;
        return true;
    }

    /// <summary>Stores the value, and the key if it is disposable. What they replace is disposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TrySet(Handle handle, TKey key, TValue value, bool orThrow)
    {
        byte* entry = FindOrAdd(handle, key, orThrow, out bool exists);
        if (TypeTraits<TKey>.IsDisposable && exists)
        {
            if (MayOwn(KeyOf(entry)))
                return OverwriteOwnedKey(entry, key, value);
            *KeyOf(entry) = key;
        }

        return TryStore(entry, exists, value);
    }

    /// <summary>Adds an entry unless its key is there, and disposes the parts that are not stored.</summary>
    /// <remarks>The key stays the caller's unless <paramref name="dropsKey"/> or it is stored.</remarks>
    public static Outcome Take(in Handle handle, TKey key, TValue value, bool dropsKey)
    {
        bool dropsValue = TypeTraits<TValue>.IsDisposable, exists;
        dropsKey &= TypeTraits<TKey>.IsDisposable;
        byte* entry;
        Guard guard;
        try
        {
            // A duplicate may be the very key or value that the table holds, which must stay alive.
            entry = FindOrAdd(handle, key, orThrow: true, out exists);
            TryInitialize(entry, exists, value);
            dropsKey = dropsKey && exists && !Owned.AreSame(*KeyOf(entry), key);
            dropsValue = dropsValue && exists && !Owned.AreSame(*ValueOf(entry), value);
            guard = new Guard(handle);
        }
        finally
        {
            if (dropsKey || dropsValue)
                Owned.DisposeParts(key, dropsKey, value, dropsValue)?.Throw();
        }

        guard.Check();
        return new(entry, exists);
    }

    /// <summary>Removes an entry and disposes its key and value. False for a null entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(TableHeader* table, byte* entry)
    {
        if (entry == null)
            return false;
        Table.Remove(table, NumberOf(table, entry));
        if (OwnsEntries && (MayOwn(KeyOf(entry)) || MayOwn(ValueOf(entry))))
            DisposeEntry(entry)?.Throw();
        return true;
    }

    /// <summary>Removes an entry, disposes its key, and hands the value over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(TableHeader* table, byte* entry, out TValue value)
    {
        if (!TryRead(entry, out value))
            return false;
        Table.Remove(table, NumberOf(table, entry));
        if (MayOwn(KeyOf(entry)))
            Owned.Dispose(*KeyOf(entry));
        return true;
    }

    public static bool ContainsValue(Handle handle, TValue value)
    {
        TableHeader* table = Table.Open(handle);
        if (!Equality<TValue>.RunsUserCode && table->Count == table->End)
        {
            for (byte* entry = EntryAt(table, 0), end = EntryAt(table, table->Count); entry < end; entry += EntrySize)
            {
                if (Equality<TValue>.AreEqual(*ValueOf(entry), value))
                    return true;
            }

            return false;
        }

        for (var cursor = new TableCursor(handle); cursor.MoveNext();)
        {
            if (Equality<TValue>.AreEqual(*ValueOf(cursor.Entry<TKey, TValue>()), value))
                return cursor.After(true);
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(in Handle handle)
    {
        if (OwnsEntries)
        {
            Handle.Clear(handle, &DisposeAndBlank);
            return;
        }

        TableHeader* table = Table.Open(handle);
        Table.ForgetEntries(table);
        table->Version++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayOwn<T>(T* item) where T : unmanaged =>
        typeof(T) == typeof(Utf8String) ? !((Utf8String*)item)->IsInline : TypeTraits<T>.IsDisposable;

    private static bool OverwriteOwnedKey(byte* entry, TKey key, TValue value)
    {
        TKey old = *KeyOf(entry);
        *KeyOf(entry) = key;
        try
        {
            return TryStore(entry, exists: true, value);
        }
        finally
        {
            if (!Owned.AreSame(old, key))
                Owned.Dispose(old);
        }
    }

    private static void DisposeAndBlank(Header* copy)
    {
        try
        {
            DisposeEntries(copy);
        }
        finally
        {
            if (copy->Buffer.IsAlive)
                Table.ForgetEntries((TableHeader*)copy);
        }
    }

    // One that throws does not stop the rest; one that releases the buffer does.
    private static void DisposeEntries(Header* copy)
    {
        var table = (TableHeader*)copy;
        ExceptionDispatchInfo? failure = null;
        for (long number = -1; table->Buffer.IsAlive && (number = table->Next(number + 1)) >= 0;)
        {
            byte* entry = EntryAt(table, number);
            if ((MayOwn(KeyOf(entry)) || MayOwn(ValueOf(entry))) && DisposeEntry(entry) is { } next)
                failure ??= next;
        }

        failure?.Throw();
    }

    // Both parts are read first: disposing the key may free the buffer.
    private static ExceptionDispatchInfo? DisposeEntry(byte* entry)
    {
        bool ownsValue = MayOwn(ValueOf(entry));
        return Owned.DisposeParts(
            *KeyOf(entry), MayOwn(KeyOf(entry)), ownsValue ? *ValueOf(entry) : default, ownsValue);
    }
}
