namespace SmartBlocks.Interop;

/// <summary>
/// Turns user data back into its <see cref="CAllocator"/>. User data is a serial number above an index, so unlike a
/// GCHandle it can be checked: a call that comes after Dispose reaches no other allocator.
/// </summary>
internal static class CAllocatorTable
{
    private const int IndexBits = 20;
    private const int IndexMask = (1 << IndexBits) - 1;

    private static readonly Stack<int> s_freeIndices = new();
    private static CAllocator?[] s_table = new CAllocator?[8];
    private static int s_count = 1;
    private static nint s_serial;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CAllocator? Find(nint userData)
    {
        CAllocator?[] table = s_table;
        int index = (int)userData & IndexMask;
        return (uint)index < (uint)table.Length && table[index] is { } found && found.UserData == userData
            ? found
            : null;
    }

    /// <summary>Keeps <paramref name="allocator"/> alive until <see cref="Remove"/>. Returns its user data.</summary>
    public static nint Add(CAllocator allocator)
    {
        lock (s_freeIndices)
        {
            if (!s_freeIndices.TryPop(out int index))
            {
                if (s_count > IndexMask)
                    throw new InsufficientMemoryException($"{IndexMask} C allocators are open. Dispose them.");
                index = s_count++;
            }

            CAllocator?[] table = s_table;
            if (index == table.Length)
                Array.Resize(ref table, 2 * index);
            table[index] = allocator;

            // A release store: readers take no lock, and must see the copied entries with the new array.
            Volatile.Write(ref s_table, table);
            return (++s_serial << IndexBits) | index;
        }
    }

    public static void Remove(CAllocator allocator)
    {
        lock (s_freeIndices)
        {
            int index = (int)allocator.UserData & IndexMask;
            if (s_table[index] != allocator)
                return;
            s_table[index] = null;
            s_freeIndices.Push(index);
        }
    }
}
