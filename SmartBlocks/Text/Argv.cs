namespace SmartBlocks.Text;

/// <summary>
/// A NULL-terminated array of pointers to NUL-terminated strings, as C's <c>argv</c>. The pointers and the strings lie
/// in one block, so one <see cref="Dispose"/> frees them all and makes every copy stale.
/// </summary>
[DebuggerDisplay("Count = {Count}")]
public readonly unsafe struct Argv : IDisposable
{
    private readonly Block<byte> _block;

    internal Argv(Block<byte> block, int count)
    {
        _block = block;
        Count = count;
    }

    /// <summary>The number of entries before the terminator, null holes included: C's <c>argc</c>.</summary>
    public int Count { get; }

    /// <inheritdoc cref="Block{T}.IsAlive"/>
    public bool IsAlive => _block.IsAlive;

    /// <summary>The array, to pass to C. Its later use is unchecked.</summary>
    /// <exception cref="ObjectDisposedException">The array is stale.</exception>
    public byte** Pointer => (byte**)_block.Pointer;

    /// <summary>The bytes of a string, without its NUL; empty for a null hole. Their later use is unchecked.</summary>
    /// <exception cref="ObjectDisposedException">The array is stale.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The index is outside the array.</exception>
    public ReadOnlySpan<byte> this[int index] => CString.AsSpan(EntryAt(index));

    /// <summary>Whether the entry at <paramref name="index"/> is a null hole rather than a string.</summary>
    public bool IsNull(int index) => EntryAt(index) == null;

    /// <summary>Frees the array and its strings. Does nothing if stale or default.</summary>
    public void Dispose()
    {
        Block<byte> block = _block;
        block.Dispose();
    }

    private byte* EntryAt(int index)
    {
        byte** entries = Pointer;
        if ((uint)index >= (uint)Count)
            throw new ArgumentOutOfRangeException(nameof(index), index, $"The array has {Count} entries.");
        return entries[index];
    }
}
