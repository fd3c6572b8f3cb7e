using System.Buffers;
using System.Text;

namespace SmartBlocks.Containers.Concurrent;

/// <summary>A <see cref="Utf8String"/> that stands for some text during one call, and takes no native memory.</summary>
internal readonly unsafe ref struct LentKey
{
    /// <summary>The bytes that the caller lends from its stack.</summary>
    public const int Room = 256;

    private readonly Utf8String _key;
    private readonly GCHandle _rented;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LentKey(KeyText text, Span<byte> room)
    {
        if (text.Bytes.IsEmpty && ShortText.TryFromAscii(text.Chars, out ShortText words))
            _key = new(words);
        else
            this = new(text.Chars, text.Bytes, room);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private LentKey(ReadOnlySpan<char> chars, ReadOnlySpan<byte> bytes, Span<byte> room)
    {
        int most = chars.Length > Room / 3 ? Encoding.UTF8.GetByteCount(chars) : bytes.Length;
        if (most > Room)
        {
            byte[] rented = ArrayPool<byte>.Shared.Rent(most);
            _rented = GCHandle.Alloc(rented, GCHandleType.Pinned);
            room = rented;
        }

        bytes.CopyTo(room);
        int length = chars.IsEmpty ? bytes.Length : Encoding.UTF8.GetBytes(chars, room);
        _key = Utf8String.Borrow((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(room)), length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Utf8String For<TValue>(ConcurrentMap<Utf8String, TValue> map) where TValue : unmanaged
    {
        ArgumentNullException.ThrowIfNull(map);
        map.ThrowUnlessForText();

        // Word by word: one wide load would stall on the narrow stores that have just written them.
        return new(_key.Words);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (_rented.IsAllocated)
            Return(_rented);
    }

    private static void Return(GCHandle rented)
    {
        ArrayPool<byte>.Shared.Return((byte[])rented.Target!);
        rented.Free();
    }
}
