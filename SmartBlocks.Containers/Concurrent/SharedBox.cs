namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// The head of a block that holds one disposable key or value, which lives until nothing refers to it.
/// </summary>
internal unsafe struct SharedBox
{
    /// <summary>
    /// The states of <see cref="Changer"/>: none, one that waits for readers, and one that is at work.
    /// </summary>
    public const int None = 0, Waiting = 1, Working = 2;

    public RawBlock Block;

    /// <summary>
    /// The function that frees the box and disposes what it holds; null if that belongs to someone else.
    /// </summary>
    public void* Destroy;

    /// <summary>One for the table, one for each lease, and one for each pin that is counted.</summary>
    public int References;

    /// <summary>The readers that found no free slot for their pin.</summary>
    public int Readers;

    public int Leases, Changer;

    /// <summary>Set once the box has left the table.</summary>
    public bool IsUnlinked;
}

/// <summary>A <see cref="SharedBox"/> and what it holds.</summary>
internal unsafe struct SharedBox<T> where T : unmanaged
{
    private SharedBox _head;
    private T _value;

    public static ref T ValueOf(SharedBox* box) => ref ((SharedBox<T>*)box)->_value;

    /// <summary>A box with one reference. It owns the value only from <see cref="Adopt"/> on.</summary>
    public static Pin New(SharedTable table, T value)
    {
        RawBlock block = table.Allocate(Layout.For<SharedBox<T>>(1, 0), zeroed: false);
        var box = (SharedBox<T>*)block.Pointer;
        box->_head = new() { Block = block, References = 1 };
        box->_value = value;
        return new Pin(&box->_head, Pin.Counted);
    }

    public static void Adopt(SharedBox* box)
    {
        if (box != null)
            box->Destroy = (delegate*<SharedTable, SharedBox*, void>)&Destroy;
    }

    private static void Destroy(SharedTable table, SharedBox* box)
    {
        T value = ValueOf(box);
        try
        {
            table.Free(box->Block);
        }
        finally
        {
            Owned.Dispose(value);
        }
    }
}

/// <summary>Keeps a box from being destroyed: by its address in a slot of the table's, or by a reference.</summary>
internal readonly unsafe struct Pin(SharedBox* box, int slot)
{
    /// <summary>
    /// In place of a slot: the pin holds a reference, and the second kind is counted as a reader too.
    /// </summary>
    public const int Counted = -1, CountedReader = -2;

    // User code may release the allocator while it has the pin.
    private readonly uint* _cell = box->Block.Cell;
    private readonly uint _stamp = box->Block.Stamp;

    public SharedBox* Box => box;

    public int Slot => slot;

    public bool IsAlive => _cell != null && Stamps.Match(_cell, _stamp);
}
