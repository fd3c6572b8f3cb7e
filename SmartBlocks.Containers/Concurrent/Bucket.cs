#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Concurrent;

/// <summary>The 16 bytes in front of seven entries, with a sequence lock over them.</summary>
/// <remarks>
/// A reader notes the version, copies an entry, and believes the copy only if <see cref="IsStill"/> that version. The
/// tags change only under the lock of the <see cref="Subtable"/>.
/// </remarks>
internal unsafe struct Bucket
{
    public const int Slots = 7;
    public const int HeaderSize = 16;

    /// <summary>Set in the version while one thread writes to an entry.</summary>
    public const int Locked = 1;

    /// <summary>Set while entries are being copied to another subtable. They can be read, but not written.</summary>
    public const int Frozen = 2;

    public const uint AllSlots = (1 << Slots) - 1;

    private const int VersionStep = 4;
    private const int OverflowShift = 56;
    private const ulong Ones = 0x0101_0101_0101_0101;

    // One byte for each slot, which is 0 or has its top bit set. The last byte counts the entries that found this
    // bucket full and lie further on; a search ends where it is 0. It sticks at 255.
    private ulong _tags;
    private int _version;
    private int _additions;

    public ulong Tags => Volatile.Read(ref _tags);

    public int Version => Volatile.Read(ref _version);

    /// <summary>Counts the keys added whose search starts here, so that a miss can be confirmed later.</summary>
    public int Additions
    {
        get => Volatile.Read(ref _additions);
        set => Volatile.Write(ref _additions, value);
    }

    public static ulong TagOf(ulong hash) => (byte)((hash >> 24) | 0x80);

    /// <summary>A bit for each slot that may have the hash's tag. No vacant slot is among them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Match(ulong tags, ulong hash)
    {
#if NET
        if (Vector128.IsHardwareAccelerated && BitConverter.IsLittleEndian)
        {
            Vector128<byte> bytes = Vector128.CreateScalar(tags).AsByte();
            return Vector128.Equals(bytes, Vector128.Create((byte)TagOf(hash))).ExtractMostSignificantBits() & AllSlots;
        }
#endif
        ulong differences = tags ^ (TagOf(hash) * Ones);
        return Occupied((differences - Ones) & ~differences);
    }

    /// <summary>A bit for each slot that has an entry. The product gathers the top bit of each byte.</summary>
    public static uint Occupied(ulong tags) => (uint)((((tags >> 7) & Ones) * 0x0102_0408_1020_4080) >> 56) & AllSlots;

    public static bool Overflows(ulong tags) => tags >> OverflowShift != 0;

    public static int FirstOf(uint slots) => BitOperations.TrailingZeroCount(slots);

    public static byte* EntryOf(Bucket* bucket, int slot, int entrySize) =>
        (byte*)bucket + HeaderSize + (uint)(slot * entrySize);

    public static int SizeFor(int entrySize) => (HeaderSize + (Slots * entrySize) + 15) & ~15;

    /// <summary>Fetches the entries together with the tags, instead of one miss after the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(Bucket* bucket, int size)
    {
        Processor.Prefetch((byte*)bucket + 64);
        if (size > 128)
        {
            Processor.Prefetch((byte*)bucket + 128);
            Processor.Prefetch((byte*)bucket + 192);
        }
    }

    /// <summary>Whether no thread has written to the entries since the version was read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStill(int version)
    {
#if NET
        Volatile.ReadBarrier();
#else
        Interlocked.MemoryBarrier();
#endif
        return Version == (version & ~Locked);
    }

    /// <summary>
    /// Whether the entries are still in the table, as they were. A frozen bucket would not show that one has since been
    /// removed from another subtable.
    /// </summary>
    public bool IsUnchanged(int version) => Version == (version & ~(Locked | Frozen));

    /// <summary>Locks the bucket if it has the version, and is neither locked nor frozen. It is a full fence.</summary>
    public bool TryLock(int version, int flag = Locked) =>
        (version & (Locked | Frozen)) == 0
        && Interlocked.CompareExchange(ref _version, version | flag, version) == version;

    /// <summary>Waits for a writer, which runs no user code. The caller has the subtable's lock.</summary>
    public void Lock(int flag)
    {
        for (Backoff backoff = default; !TryLock(Version, flag);)
            backoff.Pause();
    }

    /// <summary>Unlocks or thaws the bucket, under a new version.</summary>
    public void Unlock() => Volatile.Write(ref _version, (_version & ~(Locked | Frozen)) + VersionStep);

    public void UnlockUnchanged() => Volatile.Write(ref _version, _version & ~Locked);

    public void SetTag(int slot, ulong tag) =>
        Volatile.Write(ref _tags, (_tags & ~(0xFFUL << (8 * slot))) | (tag << (8 * slot)));

    public void CountOverflow(long change)
    {
        if (_tags >> OverflowShift != byte.MaxValue)
            Volatile.Write(ref _tags, _tags + (ulong)(change << OverflowShift));
    }
}
