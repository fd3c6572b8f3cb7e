namespace SmartBlocks.Containers.Storage;

/// <summary>Keeps the comparers of containers, which are unmanaged and can only hold a number for one.</summary>
/// <remarks>
/// The number takes the three bytes of a header that follow its state, and is 0 for the default order or equality.
/// Dispose frees a slot at once. The slots of containers that went with their arena are found when the table is full,
/// so it stays within a small multiple of the most containers that lived at one time. They are also found after each
/// full collection, since a comparer that is kept stops the plug-in that it came from being unloaded.
/// </remarks>
internal static unsafe class Comparers
{
    /// <summary>It is common and holds nothing, so all its containers share one slot, and take no lock.</summary>
    public const int IgnoreCase = 1;

    private const int MaxSlots = 1 << 24;
    private const int FirstSlot = 2;

    private static readonly List<int> s_free = new();
    private static Gate s_gate;
    private static bool s_hasSweeper;
    private static volatile Slot[] s_slots = [default, new(TextComparer.OrdinalIgnoreCase, default)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NumberOf(Header* header) =>
        (int)(BitConverter.IsLittleEndian ? *(uint*)&header->State >> 8 : *(uint*)&header->State % MaxSlots);

    /// <summary>The container's comparer, or null for the default.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T? Of<T>(Header* header) where T : class =>
        NumberOf(header) == 0 ? null : Unsafe.As<T>(s_slots[NumberOf(header)].Comparer);

    /// <summary>Whether two containers have the same order or equality. It throws if either is dead.</summary>
    public static bool AreAlike(Handle one, Handle other) => Equals(Of<object>(one.Open()), Of<object>(other.Open()));

    /// <summary>Gives a new, empty container its comparer, which is kept for as long as the container lives.</summary>
    public static void Attach(Handle owner, object comparer)
    {
        Header* header = owner.Open();
        int number = ReferenceEquals(comparer, TextComparer.OrdinalIgnoreCase) ? IgnoreCase : Keep(owner, comparer);
        if (number == 0)
        {
            Handle.Abandon(owner);
            throw new InvalidOperationException($"At most {MaxSlots - FirstSlot} live containers can have a comparer.");
        }

        *(uint*)&header->State |= (uint)(BitConverter.IsLittleEndian ? number << 8 : number);
    }

    /// <summary>Frees a slot, unless a live container has it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Release(int number)
    {
        if (number >= FirstSlot)
            LockAndFree(number);
    }

    private static int Keep(Handle owner, object comparer)
    {
        using (s_gate.Hold())
        {
            if (s_free.Count == 0)
                MakeRoom();
            if (s_free.Count == 0)
                return 0;
            if (!s_hasSweeper)
                GC.KeepAlive(new Sweeper());
            s_hasSweeper = true;
            int number = s_free[^1];
            s_free.RemoveAt(s_free.Count - 1);
            s_slots[number] = new(comparer, owner.HeaderBlock);
            return number;
        }
    }

    private static void LockAndFree(int number)
    {
        using (s_gate.Hold())
            FreeIfDead(number);
    }

    private static void FreeIfDead(int number)
    {
        ref Slot slot = ref s_slots[number];
        if (slot.Comparer is null || slot.Owner.IsAlive)
            return;
        slot = default;
        s_free.Add(number);
    }

    private static void FreeAllDead()
    {
        for (int number = FirstSlot; number < s_slots.Length; number++)
            FreeIfDead(number);
    }

    private static void MakeRoom()
    {
        Slot[] slots = s_slots;
        int length = slots.Length;
        FreeAllDead();
        if (s_free.Count >= length / 2 || length == MaxSlots)
            return;

        // The list gets room for every slot, so that a Dispose need not allocate.
        s_free.Capacity = 2 * length;
        Array.Resize(ref slots, 2 * length);
        s_slots = slots;
        for (int number = length; number < slots.Length; number++)
            s_free.Add(number);
    }

    private readonly record struct Slot(object? Comparer, Block<byte> Owner);

    /// <summary>
    /// Garbage that is finalized again and again while a slot is in use. It soon reaches the oldest generation, so only
    /// full collections find it.
    /// </summary>
    private sealed class Sweeper
    {
        ~Sweeper()
        {
            using (s_gate.Hold())
            {
                FreeAllDead();
                s_hasSweeper = s_free.Count < s_slots.Length - FirstSlot && !Unloading.HasBegun;
                if (s_hasSweeper)
                    GC.ReRegisterForFinalize(this);
            }
        }
    }
}
