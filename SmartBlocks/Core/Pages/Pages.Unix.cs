using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

internal static unsafe partial class Pages
{
    /// <summary>Linux with any C library, Android, Apple's systems and the BSDs.</summary>
    private static class Unix
    {
        private const int NoAccess = 0, ReadWrite = 3;
        private const int MapPrivate = 2, MapFixed = 0x10;
        private const int RemapMayMove = 1, RemapFixed = 2;
        private const int AdviceHuge = 14, AdviceNotHuge = 15;
        private const int AdviceReuse = 8;
        private const int NoMemory = 12;

        // The kernel's own name, because Mono calls every Unix that it does not recognize Linux.
        private static readonly string? s_kernel = KernelName();
        private static readonly bool s_linux = s_kernel == "Linux", s_apple = s_kernel == "Darwin";
        private static readonly int s_mapAnonymous = s_linux ? 0x20 : 0x1000;

        // MADV_DONTNEED on Linux; MADV_FREE_REUSABLE on Apple's, whose footprint heeds no other; else MADV_FREE.
        private static readonly int s_adviceDiscard = s_kernel switch
        {
            "Linux" => 4,
            "Darwin" => 7,
            "FreeBSD" or "DragonFly" => 5,
            "NetBSD" or "OpenBSD" => 6,
            _ => 0,
        };

        public static bool IsKnown => s_adviceDiscard != 0;

        public static byte* Take(nuint size, nuint alignment, bool commit)
        {
            nuint slack = alignment - (nuint)Size;
            if (slack == 0)
                return MapAt(null, size, commit ? ReadWrite : NoAccess);

            // The slack is never committed, so a large alignment does not count against the system's memory.
            byte* wide = MapAt(null, size + slack, NoAccess);
            if (wide == null)
                return null;
            byte* start = Bytes.AlignUp(wide, (long)alignment - 1);
            nuint before = (nuint)(start - wide);
            Release(wide, before);
            Release(start + size, slack - before);
            if (!commit || Commit(start, size))
                return start;
            Release(start, size);
            return null;
        }

        public static bool Commit(byte* start, nuint size) => mprotect(start, size, ReadWrite) == 0;

        // At Linux's cap on mappings, a call that would split one fails. The memory then still goes back, and reads as
        // zeroes, though its addresses stay open.
        public static void Decommit(byte* start, nuint size)
        {
            if (MapAt(start, size, NoAccess) == null)
                Discard(start, size);
        }

        public static void Renew(byte* start, nuint size)
        {
            // The advice makes the new mapping like its neighbours, so the kernel joins the three.
            if (MapAt(start, size, ReadWrite) != null)
                AdviseHuge(start, size, huge: false);
            else if (!s_linux || madvise(start, size, s_adviceDiscard) != 0)
                Bytes.Clear(start, (long)size);
        }

        public static void Release(byte* start, nuint size)
        {
            if (size != 0 && munmap(start, size) != 0)
                Discard(start, size);
        }

        public static void Discard(byte* start, nuint size) => _ = madvise(start, size, s_adviceDiscard);

        public static bool Reuse(byte* start, nuint size)
        {
            if (s_apple)
                _ = madvise(start, size, AdviceReuse);
            return true;
        }

        public static byte* Move(byte* start, nuint size, nuint newSize, nuint alignment)
        {
            if (!s_linux)
                return null;
            if (alignment == (nuint)Size)
                return OrNull(mremap(start, size, newSize, RemapMayMove, null));

            // Where a move to a target fails, some kernels have unmapped the target by then, and another thread may
            // have it. So it is not safe to release, and what the move would refuse is turned away first: a range that
            // the kernel has split, as mlock does, by growing in place, and a size by committing the target.
            nuint grown = newSize > size ? newSize : size + (nuint)Size;
            if (OrNull(mremap(start, size, grown, 0, null)) != null)
            {
                if (((nuint)start & (alignment - 1)) == 0)
                    return start;
                Release(start + size, grown - size);
            }
            else if (Marshal.GetLastWin32Error() != NoMemory)
            {
                return null;
            }

            byte* target = Take(newSize, alignment, commit: true);
            return target == null ? null : OrNull(mremap(start, size, newSize, RemapMayMove | RemapFixed, target));
        }

        public static void AdviseHuge(byte* start, nuint size, bool huge)
        {
            if (s_linux)
                _ = madvise(start, size, huge ? AdviceHuge : AdviceNotHuge);
        }

        private static byte* MapAt(byte* start, nuint size, int access)
        {
            int flags = MapPrivate | s_mapAnonymous | (start == null ? 0 : MapFixed);
            return OrNull(mmap(start, size, access, flags, -1, 0, 0, 0));
        }

        private static byte* OrNull(nint result) => result == -1 ? null : (byte*)result;

        private static string? KernelName()
        {
            // The name is the first field of a struct that is at most 1,280 bytes long.
            byte* names = stackalloc byte[2048];
            try
            {
                return uname(names) < 0 ? null : Marshal.PtrToStringAnsi((nint)names);
            }
            catch (Exception exception) when (exception is TypeLoadException or NotSupportedException)
            {
                return null;
            }
        }

        // On 32-bit systems the offset is one word or two, after padding or not. Three zero words are 0 in each case.
        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        private static extern nint mmap(byte* start, nuint size, int access, int flags, int fd, nint a, nint b, nint c);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl, SetLastError = true)]
        private static extern nint mremap(byte* start, nuint size, nuint newSize, int flags, byte* target);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        private static extern int munmap(byte* start, nuint size);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        private static extern int mprotect(byte* start, nuint size, int access);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        private static extern int madvise(byte* start, nuint size, int advice);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        private static extern int uname(byte* names);
    }
}
