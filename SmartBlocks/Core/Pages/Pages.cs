using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// Memory straight from the operating system. A reservation is a range of addresses; committing part of it makes that
/// part usable. Addresses and sizes are multiples of <see cref="Size"/>, and a range lies within one reservation.
/// </summary>
/// <remarks>Nothing here throws. Where <see cref="IsSupported"/> is false, every request is refused.</remarks>
internal static unsafe partial class Pages
{
    private static readonly bool s_windows = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    /// <summary>False where a process has no pages of its own, as in WebAssembly.</summary>
    public static bool IsSupported { get; } = s_windows || Unix.IsKnown;

    public static long Size { get; } = Environment.SystemPageSize;

    /// <summary>The size must be far enough below 2^63 for one more page.</summary>
    public static long RoundUp(long size) => (size + Size - 1) & -Size;

    /// <summary>Reserves addresses that allow no access, or returns null. The alignment is any power of two.</summary>
    public static byte* Reserve(long size, long alignment) => Take(size, alignment, commit: false);

    /// <summary>Reserves and commits zeroes, or returns null. The alignment is any power of two.</summary>
    public static byte* Map(long size, long alignment) => Take(size, alignment, commit: true);

    /// <summary>
    /// Like <see cref="Map"/>, but all past the first <paramref name="usable"/> bytes needs <see cref="Reuse"/> first,
    /// so that Windows does not count it as committed.
    /// </summary>
    public static byte* MapDiscarded(long size, long usable)
    {
        byte* start = Take(size, Size, commit: !s_windows);
        if (start == null || Reuse(start, usable))
            return start;
        Release(start, size);
        return null;
    }

    /// <summary>Allows reads and writes. New pages hold zeroes, and those already committed stay as they are.</summary>
    public static bool Commit(byte* start, long size)
    {
        AssertWhole(start, size);
        return size == 0 || (s_windows ? Windows.Commit(start, (nuint)size) : Unix.Commit(start, (nuint)size));
    }

    /// <summary>Returns the memory and keeps the addresses, which allow no access until they are committed.</summary>
    public static void Decommit(byte* start, long size)
    {
        AssertWhole(start, size);
        if (size == 0)
            return;
        if (s_windows)
            Windows.Decommit(start, (nuint)size);
        else
            Unix.Decommit(start, (nuint)size);
    }

    /// <summary>
    /// Gives committed pages back until <see cref="Reuse"/>. Until a page is next written, it reads as it was or as
    /// zeroes, and may go from the first to the second at any time.
    /// </summary>
    /// <param name="start">The first page.</param>
    /// <param name="size">How many bytes.</param>
    /// <param name="staysReadable">Whether they may be read meanwhile, for which Windows keeps them committed.</param>
    public static void Discard(byte* start, long size, bool staysReadable)
    {
        AssertWhole(start, size);
        if (size == 0)
            return;
        if (!s_windows)
            Unix.Discard(start, (nuint)size);
        else if (staysReadable)
            Windows.Discard(start, (nuint)size);
        else
            Windows.Decommit(start, (nuint)size);
    }

    /// <summary>
    /// Gives committed pages back until <see cref="Reuse"/>, after which they hold zeroes, even if their user had
    /// locked or protected them. Within a mapping that declines huge pages, they stay part of that mapping.
    /// </summary>
    public static void Renew(byte* start, long size)
    {
        AssertWhole(start, size);
        if (s_windows)
            Windows.Decommit(start, (nuint)size);
        else
            Unix.Renew(start, (nuint)size);
    }

    /// <summary>Makes pages usable, of which some may have been discarded. The others keep their contents.</summary>
    public static bool Reuse(byte* start, long size)
    {
        AssertWhole(start, size);
        return s_windows ? Windows.Commit(start, (nuint)size) : Unix.Reuse(start, (nuint)size);
    }

    /// <summary>Gives up a whole reservation, committed or not.</summary>
    public static void Release(byte* start, long size)
    {
        AssertWhole(start, size);
        if (s_windows)
            Windows.Release(start);
        else
            Unix.Release(start, (nuint)size);
    }

    /// <summary>
    /// Resizes what <see cref="Map"/> returned without copying, in place or not; new pages hold zeroes. Null leaves it
    /// as it was. Only Linux can grow or realign.
    /// </summary>
    public static byte* Remap(byte* start, long size, long newSize, long alignment)
    {
        AssertWhole(start, size | newSize);
        if (!IsPossible(newSize, alignment))
            return null;
        if (newSize > size || ((long)start & (alignment - 1)) != 0)
            return s_windows ? null : Unix.Move(start, (nuint)size, (nuint)newSize, (nuint)Math.Max(alignment, Size));

        // Windows cannot shorten a reservation, so the tail's addresses go when the rest does.
        if (s_windows)
            Decommit(start + newSize, size - newSize);
        else
            Unix.Release(start + newSize, (nuint)(size - newSize));
        return start;
    }

    /// <summary>Asks Linux to use huge pages for a range, or never to. Other systems ignore it.</summary>
    public static void AdviseHuge(byte* start, long size, bool huge)
    {
        AssertWhole(start, size);
        if (!s_windows)
            Unix.AdviseHuge(start, (nuint)size, huge);
    }

    private static byte* Take(long size, long alignment, bool commit)
    {
        if (!IsPossible(size, alignment))
            return null;
        AssertWhole(null, size);
        alignment = Math.Max(alignment, Size);
        return s_windows
            ? Windows.Take((nuint)size, (nuint)alignment, commit)
            : Unix.Take((nuint)size, (nuint)alignment, commit);
    }

    // The size and the alignment together fit in half the address space, so no sum of them overflows.
    private static bool IsPossible(long size, long alignment) =>
        IsSupported && size > 0 && size <= (sizeof(nint) == 4 ? int.MaxValue : long.MaxValue) - alignment;

    [Conditional("DEBUG")]
    private static void AssertWhole(byte* start, long size) =>
        Debug.Assert(size >= 0 && (((long)start | size) & (Size - 1)) == 0, "The range is not whole pages.");
}
