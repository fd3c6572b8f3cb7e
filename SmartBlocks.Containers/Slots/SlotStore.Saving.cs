namespace SmartBlocks.Containers.Slots;

// A map's keys without its values: the floor, the keys of the values in the order of a walk, and the last key of each
// vacant slot in the order of reuse. Every index from 0 up comes once. A map without slots may have the floor 0, and
// then draws its own.
internal static unsafe partial class SlotStore<T>
{
    public static ulong[] VacantKeys(Handle handle)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        if (!header->HasDirectory)
            return [];
        SlotDirectory* directory = header->Directory;
        int used = header->Used, end = Math.Max(used, directory->Touched), count = 0;
        var keys = new ulong[end - header->Count];
        for (int index = directory->FirstVacant; index != SlotDirectory.None; index = At(directory, index)->NextVacant)
            keys[count++] = LastKeyAt(directory, index);
        for (int index = header->Capacity == directory->Slots ? used : 0; index < end; index++)
        {
            if (index >= used || *At(directory, index) is { IsFull: false, Generation: LastGeneration })
                keys[count++] = LastKeyAt(directory, index);
        }

        Debug.Assert(count == keys.Length, "A slot is full, listed, retired or out of use.");
        return keys;
    }

    /// <summary>Gives a new map its saved keys, and copies their values in. If it throws, it has taken none.</summary>
    public static void Restore(Handle handle, uint floor, Span<ulong> full, Span<ulong> vacant, Span<T> values)
    {
        Debug.Assert(full.Length == values.Length, "Each key has a value.");
        long count = (long)full.Length + vacant.Length;
        if (floor > MaxFloor || (floor == 0 && count != 0))
            throw Fail.BadSavedKeys($"{floor} cannot be the generation of new slots");

        // Chunk by chunk, as the saved map grew, so that TrimExcess can give as much back.
        SlotHeader* header = SlotHeader.Of(handle);
        header->Floor = floor == 0 ? SlotHeader.NoFloor : floor;
        while (header->Capacity < count)
            TryReserve(handle, header->Capacity + 1, orThrow: true);
        SlotDirectory* directory = header->Directory;
        for (int index = 0; index < count; index++)
            At(directory, index)->Key = 0;
        Claim(directory, full, count);
        Claim(directory, vacant, count);

        for (int i = 0; i < full.Length; i++)
        {
            At(directory, (int)full[i])->Value = values[i];
            directory->Live.Set((int)full[i]);
        }

        for (int i = vacant.Length - 1; i >= 0; i--)
            Vacate(header, At(directory, (int)vacant[i]), vacant[i]);
        header->Used = (int)count;
        header->Count = full.Length;
    }

    private static ulong LastKeyAt(SlotDirectory* directory, int index) =>
        ((ulong)At(directory, index)->Generation << 32) | (uint)index;

    private static void Claim(SlotDirectory* directory, Span<ulong> keys, long count)
    {
        foreach (ulong key in keys)
        {
            if ((uint)key >= count || key >> 32 == 0)
                throw Fail.BadSavedKeys($"'{SlotKey.FromBits(key)}' is no key of a map with {count} slots");
            if (At(directory, (int)key)->Key != 0)
                throw Fail.BadSavedKeys($"the index {(int)key} comes twice");
            At(directory, (int)key)->Key = key;
        }
    }
}
