namespace SmartBlocks.Containers.Slots;

/// <summary>The body of a slot map. This part finds, fills and vacates slots.</summary>
internal static unsafe partial class SlotStore<T> where T : unmanaged
{
    /// <summary>A slot retires when the value of this generation is removed.</summary>
    private const uint LastGeneration = uint.MaxValue;

    /// <summary>What <see cref="Handle.Dispose"/> takes.</summary>
    public static delegate*<Header*, void> Empty => TypeTraits<T>.IsDisposable ? &DisposeValues : null;

    /// <summary>The slot with an index below the directory's number of slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot* At(SlotDirectory* directory, int index) => TableOf(directory)[ChunkOf(index)] + (uint)index;

    /// <summary>The slot that holds the key's value, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot* Find(in Handle handle, ulong key)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        if ((uint)key < (uint)header->Used)
        {
            Slot* slot = At(header->Directory, (int)key);
            if (slot->Key == key)
                return slot;
        }

        return null;
    }

    /// <summary>Like <see cref="Find"/>, but throws for a dead key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot* Get(in Handle handle, ulong key)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        if ((uint)key >= (uint)header->Used)
            Fail.DeadKey(key);
        Slot* slot = At(header->Directory, (int)key);
        if (slot->Key != key)
            Fail.DeadKey(key);
        return slot;
    }

    /// <summary>A slot with a new key, whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot* Add(in Handle handle, bool orThrow)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        Slot* slot = header->Count < header->Capacity ? TryFill(header) : null;
        return slot != null ? slot : AddSlowly(handle, orThrow);
    }

    /// <summary>Vacates the key's slot and returns it, or null. Its value is readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot* Detach(in Handle handle, ulong key)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        if ((uint)key >= (uint)header->Used)
            return null;
        Slot* slot = At(header->Directory, (int)key);
        if (slot->Key != key)
            return null;
        header->Count--;
        Vacate(header, slot, key);
        header->Directory->Live.Unset((int)key);
        return slot;
    }

    /// <summary>The first full slot from an index on, with a bit for it and for each that closely follows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Run NextRun(SlotHeader* header, int index)
    {
        SlotDirectory* directory = header->Directory;
        if (header->Count == 0 || (index = directory->Live.Next(index)) < 0)
            return default;
        int rest = Math.Min(EndOfChunk(index) - index, 64);
        return new(At(directory, index), directory->Live.From(index) & (ulong.MaxValue >> (64 - rest)));
    }

    public static void Clear(Handle handle)
    {
        // The map is whole whenever a value is disposed, so that may remove others, add more, or dispose the map.
        ExceptionDispatchInfo? failure = null;
        long end = SlotHeader.Of(handle)->Used;
        for (int index = 0; TypeTraits<T>.IsDisposable && handle.IsAlive; index++)
        {
            Slot* slot = NextRun(SlotHeader.Of(handle), index).First;
            if (slot == null || (index = slot->Index) >= end)
                break;
            Owned.Dispose(Detach(handle, slot->Key)->Value, ref failure);
        }

        if (handle.IsAlive)
        {
            SlotHeader* header = SlotHeader.Of(handle);
            header->Version++;
            if (header->Used != 0 && (header->Count == 0 || !TypeTraits<T>.IsDisposable))
                Rewind(header);
        }

        failure?.Throw();
    }

    private static void DisposeValues(Header* copy)
    {
        ExceptionDispatchInfo? failure = null;
        var header = (SlotHeader*)copy;
        SlotDirectory* directory = header->Directory;
        for (int chunk = 0, start = 0; header->Buffer.IsAlive && start < header->Used; chunk++)
        {
            Block<byte> block = directory->Chunks[chunk];
            int end = start + SlotsOf(block);
            for (int index = start; header->Buffer.IsAlive && block.IsAlive; index++)
            {
                if ((uint)(index = directory->Live.Next(index)) >= end)
                    break;
                Owned.Dispose(At(directory, index)->Value, ref failure);
            }

            start = end;
        }

        failure?.Throw();
    }

    /// <summary>Fills a slot of a map that is below its capacity. Null if the next slot turns out to be worn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Slot* TryFill(SlotHeader* header)
    {
        SlotDirectory* directory = header->Directory;
        int index = directory->FirstVacant;
        uint generation;
        Slot* slot;
        if (index != SlotDirectory.None)
        {
            slot = At(directory, index);
            Debug.Assert(!slot->IsFull && slot->Generation != LastGeneration, "Only slots fit for use are listed.");
            directory->FirstVacant = slot->NextVacant;
            generation = slot->Generation + 1;
        }
        else
        {
            index = header->Used;
            Debug.Assert(index < directory->Slots, "The capacity counts no slot that is not there.");
            slot = At(directory, index);
            generation = header->Floor;
            if (index < directory->Touched && (generation = slot->Generation + 1) == 0)
                return null;
            header->Used = index + 1;
        }

        slot->Key = ((ulong)generation << 32) | (uint)index;
        header->Count++;
        header->Version++;
        directory->Live.Set(index);
        return slot;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Slot* AddSlowly(Handle handle, bool orThrow)
    {
        while (TryReserve(handle, handle.Open()->Count + 1, orThrow))
        {
            SlotHeader* header = SlotHeader.Of(handle);
            Slot* slot = TryFill(header);
            if (slot != null)
                return slot;
            slot = At(header->Directory, header->Used++);
            Vacate(header, slot, slot->Key);
        }

        return null;
    }

    /// <summary>Lists a slot that had <paramref name="key"/> as vacant, or retires it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Vacate(SlotHeader* header, Slot* slot, ulong key)
    {
        SlotDirectory* directory = header->Directory;
        slot->Key = (key >> 32 << 32) | (uint)~directory->FirstVacant;
        if (key >> 32 != LastGeneration)
            directory->FirstVacant = (int)key;
        else
            header->Capacity--;
    }

    /// <summary>Puts every slot out of use, without touching any. Each keeps its generation for its next key.</summary>
    private static void Rewind(SlotHeader* header)
    {
        SlotDirectory* directory = header->Directory;
        directory->Live.Clear();
        directory->Touched = Math.Max(directory->Touched, header->Used);
        directory->FirstVacant = SlotDirectory.None;
        header->Count = header->Used = 0;
        header->Capacity = directory->Slots;
    }

    /// <summary>Each entry is where slot 0 would lie if the chunk reached that far down.</summary>
    private static Slot** TableOf(SlotDirectory* directory) => (Slot**)(directory + 1);

    /// <summary>Chunks double in size up to a limit. One term or the other grows wherever a chunk begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint ChunkOf(int index) =>
        (nint)(((uint)index >> s_chunkShift) + (uint)BitOperations.Log2((uint)index | (FirstChunk - 1)));

    internal struct Slot
    {
        /// <summary>
        /// The value's key. A vacant slot keeps the generation, above the complement of the next vacant index. That is
        /// negative, so no key that passes the test of its index can match.
        /// </summary>
        public ulong Key;
        public T Value;

        public readonly bool IsFull => (int)Key >= 0;

        public readonly int Index => (int)Key;

        public readonly int NextVacant => ~(int)Key;

        public readonly uint Generation => (uint)(Key >> 32);
    }

    internal readonly struct Run(Slot* first, ulong bits)
    {
        public readonly Slot* First = first;
        public readonly ulong Bits = bits;
    }
}
