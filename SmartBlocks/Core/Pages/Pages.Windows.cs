using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

internal static unsafe partial class Pages
{
    private static class Windows
    {
        private const uint MemCommit = 0x1000, MemReserve = 0x2000, MemDecommit = 0x4000, MemRelease = 0x8000;
        private const uint MemReset = 0x80000;
        private const uint NoAccess = 1, ReadWrite = 4;

        public static byte* Take(nuint size, nuint alignment, bool commit)
        {
            byte* start = VirtualAlloc(null, size, MemReserve, NoAccess);
            if (((nuint)start & (alignment - 1)) != 0)
            {
                // A reservation cannot be trimmed, so the slack stays part of it.
                Release(start);
                start = VirtualAlloc(null, size + alignment - (nuint)Size, MemReserve, NoAccess);
                start = Bytes.AlignUp(start, (long)alignment - 1);
            }

            if (start == null || !commit || Commit(start, size))
                return start;
            Release(start);
            return null;
        }

        public static bool Commit(byte* start, nuint size) => VirtualAlloc(start, size, MemCommit, ReadWrite) != null;

        public static void Decommit(byte* start, nuint size) => _ = VirtualFree(start, size, MemDecommit);

        public static void Discard(byte* start, nuint size)
        {
            // Unlocking pages that are not locked takes them out of the working set.
            if (VirtualAlloc(start, size, MemReset, ReadWrite) != null)
                _ = VirtualUnlock(start, size);
        }

        public static void Release(byte* start)
        {
            // MEMORY_BASIC_INFORMATION, whose second word is where the reservation begins.
            const int Words = 8;
            byte** region = stackalloc byte*[Words];
            if (VirtualQuery(start, region, (nuint)(Words * sizeof(nint))) != 0)
                _ = VirtualFree(region[1], 0, MemRelease);
        }

        [DllImport("kernel32")]
        private static extern byte* VirtualAlloc(byte* start, nuint size, uint action, uint access);

        [DllImport("kernel32")]
        private static extern int VirtualFree(byte* start, nuint size, uint action);

        [DllImport("kernel32")]
        private static extern int VirtualUnlock(byte* start, nuint size);

        [DllImport("kernel32")]
        private static extern nuint VirtualQuery(byte* address, byte** region, nuint regionSize);
    }
}
