namespace SmartBlocks.Containers.Slots;

// Gaining and giving back slots. A block holds one chunk, or several if they were reserved together.
internal static unsafe partial class SlotStore<T>
{
    private const int FirstChunk = 4;
    private const int MaxChunkBytes = 32 << 10;
    private const int MaxSlots = int.MaxValue - MaxChunkBytes + 1;

    /// <summary>A slot that is this worn is never trimmed away, which leaves every new slot 2^30 generations.</summary>
    private const uint MaxFloor = 3u << 30;

    private static readonly int s_chunkShift = BitOperations.Log2((uint)(MaxChunkBytes / sizeof(Slot)) | FirstChunk);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(in Handle map, long capacity, bool orThrow)
    {
        // The allocator may free the memory that the caller's handle lies in.
        Handle handle = map.Copy();
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        SlotHeader* header = SlotHeader.Of(handle);
        if (capacity <= header->Capacity)
            return true;
        (int start, int room) = header->HasDirectory ? (header->Directory->Slots, header->Directory->Room) : default;
        if (capacity - header->Capacity > MaxSlots - start)
            return orThrow ? throw Fail.TooManySlots(MaxSlots) : false;

        int end = EndOfChunk(start + (int)(capacity - header->Capacity) - 1);
        Layout ofDirectory = end > room ? DirectoryLayout(room = RoomFor(end)) : default;
        using var growth = new Growth(handle);
        if (!growth.TryAllocate(ofDirectory, Layout.For<Slot>(end - start, 0), orThrow))
            return false;

        if (ofDirectory.Size != 0)
            FillDirectory(handle, growth.Buffer, room);
        growth.Commit(ChunkUse.Kept);
        SlotDirectory* directory = header->Directory;
        directory->Chunks.Push(growth.Chunk);
        directory->Slots = end;
        for (nint entry = ChunkOf(start); entry <= ChunkOf(end - 1); entry++)
            TableOf(directory)[entry] = (Slot*)growth.Chunk.Raw.Pointer - start;
        header->Capacity += end - start;
        return true;
    }

    /// <summary>Frees the blocks after the last one that has a value or a worn slot.</summary>
    public static void TrimExcess(Handle handle)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        if (!header->HasDirectory)
            return;
        SlotDirectory* directory = header->Directory;
        int keep = directory->Slots;
        for (int chunk = directory->Chunks.Count - 1; chunk >= 0; chunk--)
        {
            int start = keep - SlotsOf(directory->Chunks[chunk]);
            if (directory->Live.Next(start) >= 0 || !TryForget(header, start))
                break;
            keep = start;
        }

        if (keep == directory->Slots)
            return;
        Unlist(directory, keep);
        while (directory->Slots > keep)
        {
            Block<byte> chunk = directory->Chunks.Pop();
            directory->Slots -= SlotsOf(chunk);
            header->Capacity -= SlotsOf(chunk);
            header->Version++;
            var guard = new Guard(handle);
            Handle.FreeBlock(chunk, null)?.Throw();
            guard.Check();
        }

        int room = RoomFor(keep);
        using var growth = new Growth(handle);
        if (room < directory->Room && growth.TryAllocate(DirectoryLayout(room), orThrow: false))
        {
            FillDirectory(handle, growth.Buffer, room);
            growth.Commit(ChunkUse.Kept);
        }
    }

    /// <summary>Makes the slots from an index on new ones, by raising the floor above their generations.</summary>
    private static bool TryForget(SlotHeader* header, int start)
    {
        SlotDirectory* directory = header->Directory;
        uint highest = 0;
        for (int index = Math.Max(directory->Touched, header->Used) - 1; index >= start; index--)
            highest = Math.Max(highest, At(directory, index)->Generation);
        if (highest >= MaxFloor)
            return false;
        header->Floor = Math.Max(header->Floor, highest + 1);
        directory->Touched = Math.Min(directory->Touched, start);
        header->Used = Math.Min(header->Used, start);
        return true;
    }

    /// <summary>Takes the slots from <paramref name="end"/> on off the list of vacant ones.</summary>
    private static void Unlist(SlotDirectory* directory, int end)
    {
        Slot* last = null;
        int first = end == 0 ? SlotDirectory.None : directory->FirstVacant;
        for (int index = first; ; index = At(directory, index)->NextVacant)
        {
            if (index >= end && index != SlotDirectory.None)
                continue;
            if (last == null)
                directory->FirstVacant = index;
            else
                last->Key = ((ulong)last->Generation << 32) | (uint)~index;
            if (index == SlotDirectory.None)
                return;
            last = At(directory, index);
        }
    }

    /// <summary>Makes a new buffer the copy of the map's directory, or its first.</summary>
    private static void FillDirectory(in Handle handle, in Block<byte> buffer, int room)
    {
        SlotHeader* header = SlotHeader.Of(handle);
        var directory = (SlotDirectory*)buffer.Raw.Pointer;
        if (!header->HasDirectory)
        {
            header->Floor = SlotHeader.FloorOf(handle);
            *directory = new() { FirstVacant = SlotDirectory.None };
            directory->Chunks.Start(handle, buffer);
        }
        else
        {
            *directory = *header->Directory;
            directory->Chunks.MoveTo(buffer);
            long entries = directory->Slots == 0 ? 0 : ChunkOf(directory->Slots - 1) + 1;
            Bytes.Copy(TableOf(header->Directory), TableOf(directory), entries * sizeof(nint));
        }

        ulong* words = directory->Words;
        directory->Room = room;
        directory->Words = (ulong*)(buffer.Raw.Pointer + OffsetOfWords(room));
        directory->Live.Start(words, header->Used);
    }

    private static int SlotsOf(in Block<byte> chunk) => (int)(chunk.Raw.Size / sizeof(Slot));

    private static int EndOfChunk(int index) => index < FirstChunk
        ? FirstChunk
        : (index | ((1 << Math.Min(BitOperations.Log2((uint)index), s_chunkShift)) - 1)) + 1;

    /// <summary>A directory grows fourfold, since it is tiny beside its chunks.</summary>
    private static int RoomFor(int slots)
    {
        long room = 4 * FirstChunk;
        while (room < slots)
            room *= 4;
        return (int)Math.Min(room, MaxSlots);
    }

    private static long OffsetOfWords(int room) =>
        (sizeof(SlotDirectory) + ((ChunkOf(room - 1) + 1) * sizeof(nint)) + 7) & ~7;

    private static Layout DirectoryLayout(int room) =>
        ChunkList.DirectoryLayout(OffsetOfWords(room) + (LiveBits.WordsFor(room) * sizeof(ulong)), ChunkOf(room - 1));
}
