using System.Numerics;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Core;

namespace SmartBlocks.Containers.Slots;

// Gaining and giving back slots. A block holds one page, or several if they were reserved together.
internal readonly unsafe partial struct SlotStore<T>
{
    private const int FirstPage = 4;
    private const int MaxPageBytes = 32 << 10;
    private const int MaxSlots = int.MaxValue - MaxPageBytes + 1;

    /// <summary>A slot that is this worn is never trimmed away, which leaves every new slot 2^30 generations.</summary>
    private const uint MaxFloor = 3u << 30;

#if NET
    private static int PageShift
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => BitOperations.Log2((uint)(MaxPageBytes / sizeof(Slot)) | FirstPage);
    }
#else
    private static int PageShift { get; } = BitOperations.Log2((uint)(MaxPageBytes / sizeof(Slot)) | FirstPage);
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        Header* header = handle.Open(out byte* buffer);
        if (capacity <= header->Capacity)
            return true;
        (int start, int room) = header->Buffer.Raw.Cell == null
            ? default
            : (((SlotDirectory*)buffer)->Slots, ((SlotDirectory*)buffer)->Room);
        if (capacity - header->Capacity > MaxSlots - start)
            return orThrow ? throw Fail.TooManySlots(MaxSlots) : false;

        int end = EndOfPage(start + (int)(capacity - header->Capacity) - 1);
        Layout ofDirectory = end > room ? DirectoryLayout(room = RoomFor(end)) : default;
        Layout ofPage = Layout.For<Slot>(end - start, 0);
        if (!PageList.TryAllocate(handle, ofPage, ofDirectory, orThrow, out Block<byte> page, out Block<byte> spare))
            return false;

        if (ofDirectory.Size != 0)
            MoveDirectory(handle, ref spare, room);
        buffer = header->Buffer.Raw.Pointer;
        ((SlotDirectory*)buffer)->Pages.Push(page);
        ((SlotDirectory*)buffer)->Slots = end;
        for (nint entry = PageOf(start); entry <= PageOf(end - 1); entry++)
            TableOf(buffer)[entry] = (Slot*)page.Raw.Pointer - start;
        header->Capacity += end - start;
        header->Version++;

        var guard = new Guard(handle);
        PageList.Free(spare, null)?.Throw();
        guard.Check(out _);
        return true;
    }

    /// <summary>Frees the blocks after the last one that has a value or a worn slot.</summary>
    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        if (header->Buffer.Raw.Cell == null)
            return;
        var directory = (SlotDirectory*)buffer;
        int keep = directory->Slots;
        for (int page = directory->Pages.Count - 1; page >= 0; page--)
        {
            int start = keep - SlotsOf(directory->Pages[page]);
            if (directory->Live.Next(start) >= 0 || !TryForget(header, start))
                break;
            keep = start;
        }

        if (keep == directory->Slots)
            return;
        Unlist(buffer, keep);
        while (directory->Slots > keep)
        {
            Block<byte> page = directory->Pages.Pop();
            directory->Slots -= SlotsOf(page);
            header->Capacity -= SlotsOf(page);
            header->Version++;
            var guard = new Guard(handle);
            PageList.Free(page, null)?.Throw();
            guard.Check(out _);
        }

        int room = RoomFor(keep);
        Layout smaller = DirectoryLayout(room);
        if (room < directory->Room
            && PageList.TryAllocate(handle, default, smaller, orThrow: false, out _, out Block<byte> spare))
        {
            MoveDirectory(handle, ref spare, room);
            PageList.Free(spare, null)?.Throw();
        }
    }

    /// <summary>Makes the slots from an index on new ones, by raising the floor above their generations.</summary>
    private static bool TryForget(Header* header, int start)
    {
        var directory = (SlotDirectory*)header->Buffer.Raw.Pointer;
        uint highest = 0;
        for (int index = Math.Max(directory->Touched, (int)header->Shape) - 1; index >= start; index--)
            highest = Math.Max(highest, At((byte*)directory, index)->Generation);
        if (highest >= MaxFloor)
            return false;
        directory->Floor = Math.Max(directory->Floor, highest + 1);
        directory->Touched = Math.Min(directory->Touched, start);
        header->Shape = Math.Min(header->Shape, start);
        return true;
    }

    /// <summary>Takes the slots from <paramref name="end"/> on off the list of vacant ones.</summary>
    private static void Unlist(byte* buffer, int end)
    {
        var directory = (SlotDirectory*)buffer;
        Slot* last = null;
        int first = end == 0 ? SlotDirectory.None : directory->FirstVacant;
        for (int index = first; ; index = At(buffer, index)->NextVacant)
        {
            if (index >= end && index != SlotDirectory.None)
                continue;
            if (last == null)
                directory->FirstVacant = index;
            else
                last->Key = ((ulong)last->Generation << 32) | (uint)~index;
            if (index == SlotDirectory.None)
                return;
            last = At(buffer, index);
        }
    }

    /// <summary>Makes <paramref name="spare"/> the directory, and leaves the old one in its place.</summary>
    private static void MoveDirectory(Handle handle, ref Block<byte> spare, int room)
    {
        Header* header = handle.Open(out byte* old);
        byte* buffer = spare.Raw.Pointer;
        var directory = (SlotDirectory*)buffer;
        if (header->Buffer.Raw.Cell == null)
        {
            // No two maps have the same cell and stamp, so their generations lie far apart.
            RawBlock identity = handle.HeaderBlock.Raw;
            ulong salt = Hash.Of((ulong)identity.Cell ^ ((ulong)identity.Stamp << 32));
            *directory = new() { FirstVacant = SlotDirectory.None, Floor = (uint)(salt >> 33) + 1 };
            directory->Pages.Start(handle, spare);
        }
        else
        {
            *directory = *(SlotDirectory*)old;
            directory->Pages.MoveTo(spare);
            if (directory->Slots != 0)
                Bytes.Copy(TableOf(old), TableOf(buffer), (PageOf(directory->Slots - 1) + 1) * sizeof(nint));
        }

        ulong* words = directory->Words;
        directory->Room = room;
        directory->Words = (ulong*)(buffer + OffsetOfWords(room));
        directory->Live.Start(words, (int)header->Shape);
        Handle.SwapBuffer(handle, ref spare);
    }

    private static int SlotsOf(in Block<byte> page) => (int)(page.Raw.Size / sizeof(Slot));

    private static int EndOfPage(int index) =>
        index < FirstPage ? FirstPage : (index | ((1 << Math.Min(BitOperations.Log2((uint)index), PageShift)) - 1)) + 1;

    /// <summary>A directory grows fourfold, since it is tiny beside its pages.</summary>
    private static int RoomFor(int slots)
    {
        long room = 4 * FirstPage;
        while (room < slots)
            room *= 4;
        return (int)Math.Min(room, MaxSlots);
    }

    private static long OffsetOfWords(int room) =>
        (sizeof(SlotDirectory) + ((PageOf(room - 1) + 1) * sizeof(nint)) + 7) & ~7;

    private static Layout DirectoryLayout(int room) =>
        PageList.DirectoryLayout(OffsetOfWords(room) + (LiveBits.WordsFor(room) * sizeof(ulong)), PageOf(room - 1));
}
