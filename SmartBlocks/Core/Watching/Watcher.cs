namespace SmartBlocks.Core;

/// <summary>
/// Something that holds or counts another allocator's blocks, and hears when one is released in bulk.
/// </summary>
/// <remarks>Native memory cannot hold a reference, so it names a watcher by a key that no other ever has.</remarks>
internal abstract unsafe class Watcher
{
    private const int IndexBits = 26;

    private static readonly Stack<int> s_freeIndices = new();
    private static Watcher?[] s_table = new Watcher?[16];
    private static Gate s_gate;
    private static int s_count;
    private static long s_serial;

    private long _key;

    /// <summary>Above 0. It is made on first use, since most watchers stand on memory that needs no watching.</summary>
    public long Key => Volatile.Read(ref _key) is var key and not 0 ? key : Register();

    /// <summary>The watcher with this key, unless it has unregistered.</summary>
    public static Watcher? Find(long key) =>
        Volatile.Read(ref s_table)[key & ((1 << IndexBits) - 1)] is { } watcher && watcher._key == key ? watcher : null;

    /// <summary>Called once the block is stale. It must not throw, call an allocator or run user code.</summary>
    /// <param name="cell">The block's cell.</param>
    /// <param name="token">What was given to <see cref="Watch.Add"/>.</param>
    public abstract void OnRevoked(uint* cell, long token);

    /// <summary>Stops hearing of any block, and lets this object be collected.</summary>
    public void Unregister()
    {
        if (_key == 0)
            return;
        using Gate.Pass pass = s_gate.Hold();
        int index = (int)(_key & ((1 << IndexBits) - 1));
        if (s_table[index] != this)
            return;
        s_table[index] = null;
        s_freeIndices.Push(index);
    }

    private long Register()
    {
        using Gate.Pass pass = s_gate.Hold();
        if (_key != 0)
            return _key;
        if (!s_freeIndices.TryPop(out int index))
            index = s_count++;
        Debug.Assert(index < 1 << IndexBits, "There are at most two watchers for each handle.");
        Watcher?[] table = s_table;
        if (index == table.Length)
            Array.Resize(ref table, 2 * index);
        table[index] = this;

        // Release stores: readers take no lock, and must see the entry with the table and with the key.
        Volatile.Write(ref s_table, table);
        Volatile.Write(ref _key, ((++s_serial << IndexBits) | (uint)index) & long.MaxValue);
        return _key;
    }
}
