namespace SmartBlocks.Containers.Slots;

// A map's keys without its values: the floor, the keys of the values in the order of a walk, and the last key of each
// vacant slot in the order of reuse. Every index from 0 up comes once.
internal readonly unsafe partial struct SlotStore<T>
{
    /// <summary>0 for a map that has never had a slot, whose floor is yet to be drawn.</summary>
    public static uint FloorOf(Handle handle) =>
        handle.Open(out byte* buffer)->Buffer.Raw.Cell == null ? 0 : ((SlotDirectory*)buffer)->Floor;

    public static ulong[] VacantKeys(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        if (header->Buffer.Raw.Cell == null)
            return [];
        var directory = (SlotDirectory*)buffer;
        int used = (int)header->Shape, end = Math.Max(used, directory->Touched), count = 0;
        var keys = new ulong[end - header->Count];
        for (int index = directory->FirstVacant; index != SlotDirectory.None; index = At(buffer, index)->NextVacant)
            keys[count++] = LastKeyAt(buffer, index);
        for (int index = header->Capacity == directory->Slots ? used : 0; index < end; index++)
        {
            if (index >= used || *At(buffer, index) is { IsFull: false, Generation: LastGeneration })
                keys[count++] = LastKeyAt(buffer, index);
        }

        Debug.Assert(count == keys.Length, "A slot is full, listed, retired or out of use.");
        return keys;
    }

    /// <summary>Gives a new map its saved keys, and copies their values in. If it throws, it has taken none.</summary>
    public static void Restore(Handle handle, uint floor, Span<ulong> full, Span<ulong> vacant, Span<T> values)
    {
        Debug.Assert(full.Length == values.Length && FloorOf(handle) == 0, "The map is new, and each key has a value.");
        long count = (long)full.Length + vacant.Length;
        if (floor > MaxFloor || (floor == 0 && count != 0))
            throw Fail.BadSavedKeys($"{floor} cannot be the generation of new slots");
        if (floor == 0)
            return;

        TryReserve(handle, Math.Max(count, 1), orThrow: true);
        Header* header = handle.Open(out byte* buffer);
        var directory = (SlotDirectory*)buffer;
        for (int index = 0; index < count; index++)
            At(buffer, index)->Key = 0;
        Claim(buffer, full, count);
        Claim(buffer, vacant, count);

        for (int i = 0; i < full.Length; i++)
        {
            At(buffer, (int)full[i])->Value = values[i];
            directory->Live.Set((int)full[i]);
        }

        for (int i = vacant.Length - 1; i >= 0; i--)
            Vacate(header, At(buffer, (int)vacant[i]), vacant[i]);
        directory->Floor = floor;
        header->Shape = count;
        header->Count = full.Length;
    }

    private static ulong LastKeyAt(byte* buffer, int index) =>
        ((ulong)At(buffer, index)->Generation << 32) | (uint)index;

    private static void Claim(byte* buffer, Span<ulong> keys, long count)
    {
        foreach (ulong key in keys)
        {
            if ((uint)key >= count || key >> 32 == 0)
                throw Fail.BadSavedKeys($"'{SlotKey<T>.FromBits(key)}' is no key of a map with {count} slots");
            if (At(buffer, (int)key)->Key != 0)
                throw Fail.BadSavedKeys($"the index {(int)key} comes twice");
            At(buffer, (int)key)->Key = key;
        }
    }
}
