using System.Buffers;
using System.Runtime.InteropServices;

namespace SmartBlocks.Interop;

/// <summary>
/// A seekable, growable stream in one block. It behaves like <see cref="MemoryStream"/>, but goes past 2 GiB, and its
/// contents are gone once it is disposed. It is not thread-safe.
/// </summary>
/// <remarks>
/// The block doubles. If the allocator refuses, the stream asks for less, down to what the write needs, and then throws
/// <see cref="InsufficientMemoryException"/> and changes nothing. Length, position and capacity stay under 2^47:
/// setting one past that throws <see cref="ArgumentOutOfRangeException"/>, and writing past it
/// <see cref="IOException"/>. After Dispose, ToArray throws <see cref="ObjectDisposedException"/>. No constructor wraps
/// existing bytes.
/// </remarks>
public sealed class BlockStream : Stream
{
    private const int CopyBytes = 1 << 20;

    private readonly IAllocator _allocator;
    private Block<byte> _block;
    private long _length;
    private long _position;
    private bool _disposed;

    /// <summary>Creates an empty stream on <paramref name="allocator"/>, which it never disposes.</summary>
    /// <param name="allocator">Where the block comes from.</param>
    /// <param name="capacity">The number of bytes to make room for at once.</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public BlockStream(IAllocator allocator, long capacity = 0)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ThrowUnlessSize(capacity);
        _allocator = allocator;
        Capacity = capacity;
    }

    /// <inheritdoc/>
    public override bool CanRead => !_disposed;

    /// <inheritdoc/>
    public override bool CanSeek => !_disposed;

    /// <inheritdoc/>
    public override bool CanWrite => !_disposed;

    /// <inheritdoc/>
    public override long Length
    {
        get
        {
            ThrowIfGone();
            return _length;
        }
    }

    /// <inheritdoc/>
    public override long Position
    {
        get
        {
            ThrowIfGone();
            return _position;
        }

        set
        {
            ThrowUnlessSize(value);
            Seek(value, SeekOrigin.Begin);
        }
    }

    /// <summary>The size of the block, in bytes. It cannot be set below <see cref="Length"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    [Does(Effect.Grow)]
    public long Capacity
    {
        get
        {
            ThrowIfGone();
            return _block.Length;
        }

        set
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, Length);
            ThrowUnlessSize(value);
            if (value > _block.Length)
                BufferGrowth.Grow(_allocator, ref _block, value, value, zeroed: false);
            else if (value < _block.Length)
                _block.Resize(value);
        }
    }

    /// <summary>The bytes of the stream, borrowed. They go stale when <see cref="Capacity"/> changes.</summary>
    public Block<byte> Contents => _block.Slice(0, Length);

    /// <summary>Copies the whole stream to a new array, wherever <see cref="Position"/> is.</summary>
    /// <exception cref="InvalidOperationException">The stream is longer than <see cref="int.MaxValue"/>.</exception>
    public byte[] ToArray() => Contents.Span.ToArray();

    /// <summary>Writes the whole stream to <paramref name="stream"/>, wherever <see cref="Position"/> is.</summary>
    public void WriteTo(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        WriteRange(stream, 0, Length);
    }

    /// <inheritdoc/>
    public override void CopyTo(Stream destination, int bufferSize)
    {
        ThrowUnlessCanCopy(destination, bufferSize);
        long start = SkipToEnd();
        if (start < _length)
            WriteRange(destination, start, _length);
    }

    /// <inheritdoc/>
    public override Task CopyToAsync(Stream destination, int bufferSize, CancellationToken cancellationToken)
    {
        ThrowUnlessCanCopy(destination, bufferSize);
        if (cancellationToken.IsCancellationRequested)
            return Task.FromCanceled(cancellationToken);
        long start = SkipToEnd();
        return start < _length
            ? WriteRangeAsync(destination, start, _length, bufferSize, cancellationToken)
            : Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin)
    {
        ThrowIfGone();
        long start = origin switch
        {
            SeekOrigin.Begin => 0,
            SeekOrigin.Current => _position,
            SeekOrigin.End => _length,
            _ => throw new ArgumentException($"{origin} is not a seek origin.", nameof(origin)),
        };
        if (offset < -start)
            throw new IOException("Cannot seek to before the start of the stream.");

        // The bound keeps position plus count from overflowing anywhere.
        ArgumentOutOfRangeException.ThrowIfGreaterThan(offset, RawBlock.MaxSize - start);
        return _position = start + offset;
    }

    /// <inheritdoc/>
    [Does(Effect.Grow)]
    public override void SetLength(long value)
    {
        ThrowUnlessSize(value);
        if (value > Length)
            Extend(zeroesTo: value, end: value);
        _length = value;
        _position = Math.Min(_position, value);
    }

    /// <inheritdoc/>
    public override unsafe int Read(Span<byte> buffer)
    {
        long left = Length - _position;
        if (left <= 0)
            return 0;
        int count = (int)Math.Min(left, buffer.Length);
        new Span<byte>(_block.Raw.Pointer + _position, count).CopyTo(buffer);
        _position += count;
        return count;
    }

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count) => Read(Range(buffer, offset, count).Span);

    /// <inheritdoc/>
    public override unsafe int ReadByte() => _position < Length ? _block.Raw.Pointer[_position++] : -1;

    /// <inheritdoc/>
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(Range(buffer, offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
            return new ValueTask<int>(Task.FromCanceled<int>(cancellationToken));
        try
        {
            return new ValueTask<int>(Read(buffer.Span));
        }
        catch (Exception exception)
        {
            return new ValueTask<int>(Task.FromException<int>(exception));
        }
    }

    /// <inheritdoc/>
    [Does(Effect.Grow)]
    public override unsafe void Write(ReadOnlySpan<byte> buffer)
    {
        long end = _position + buffer.Length;
        if (end > Length)
        {
            // The source may be this stream's own contents, which growing can move.
            long offset = OffsetOf(buffer);
            Extend(zeroesTo: _position, end);
            if (offset >= 0)
                buffer = new ReadOnlySpan<byte>(_block.Raw.Pointer + offset, buffer.Length);
        }

        buffer.CopyTo(new Span<byte>(_block.Raw.Pointer + _position, buffer.Length));
        _position = end;
    }

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count) => Write(Range(buffer, offset, count).Span);

    /// <inheritdoc/>
    [Does(Effect.Grow)]
    public override unsafe void WriteByte(byte value)
    {
        if (_position >= Length)
            Extend(zeroesTo: _position, _position + 1);
        _block.Raw.Pointer[_position++] = value;
    }

    /// <inheritdoc/>
    [Does(Effect.Grow)]
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(Range(buffer, offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
            return new ValueTask(Task.FromCanceled(cancellationToken));
        try
        {
            Write(buffer.Span);
            return default;
        }
        catch (Exception exception)
        {
            return new ValueTask(Task.FromException(exception));
        }
    }

    /// <summary>Does nothing: there is no buffer in front of the block.</summary>
    public override void Flush()
    {
    }

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken) =>
        cancellationToken.IsCancellationRequested ? Task.FromCanceled(cancellationToken) : Task.CompletedTask;

    /// <summary>Frees the block.</summary>
    protected override void Dispose(bool disposing)
    {
        _disposed = true;
        _block.Dispose();
        _block = default;
        base.Dispose(disposing);
    }

    private static Memory<byte> Range(byte[] buffer, int offset, int count)
    {
        ArgumentNullException.ThrowIfNull(buffer);
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, buffer.Length - offset);
        return new Memory<byte>(buffer, offset, count);
    }

    private static void ThrowUnlessSize(long value, [CallerArgumentExpression(nameof(value))] string? name = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(value, name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, RawBlock.MaxSize, name);
    }

    private void ThrowUnlessCanCopy(Stream destination, int bufferSize)
    {
        ArgumentNullException.ThrowIfNull(destination);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bufferSize);
        if (!destination.CanWrite)
        {
            ObjectDisposedException.ThrowIf(!destination.CanRead, destination);
            throw new NotSupportedException("The destination stream is not writable.");
        }

        ThrowIfGone();
    }

    /// <summary>Counts the rest of the stream as read, and returns where it started.</summary>
    private long SkipToEnd()
    {
        long start = _position;
        _position = Math.Max(start, _length);
        return start;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ThrowIfGone()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _block.Raw.ThrowIfStale();
    }

    /// <summary>Where <paramref name="bytes"/> start within the block, or -1 if they lie elsewhere.</summary>
    private unsafe long OffsetOf(ReadOnlySpan<byte> bytes)
    {
        long offset = (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(bytes)) - _block.Raw.Pointer;
        return (ulong)offset < (ulong)_block.Length ? offset : -1;
    }

    /// <summary>Lengthens the stream. The caller fills what lies past <paramref name="zeroesTo"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Extend(long zeroesTo, long end)
    {
        if (end > _block.Length || zeroesTo > _length)
            GrowAndClear(zeroesTo, end);
        _length = end;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private unsafe void GrowAndClear(long zeroesTo, long end)
    {
        if (end > RawBlock.MaxSize)
            throw new IOException($"A stream cannot be longer than {RawBlock.MaxSize} bytes.");

        // Zeroes past the old block are left to the allocator, which may have pages that need no clearing.
        long capacity = _block.Length;
        if (end > capacity)
            BufferGrowth.Grow(_allocator, ref _block, end, BufferGrowth.Next<byte>(capacity), zeroesTo > capacity);
        if (zeroesTo > _length)
            Bytes.Clear(_block.Raw.Pointer + _length, Math.Min(zeroesTo, capacity) - _length);
    }

    /// <summary>
    /// Copies as much of a range as fits, and returns its length. The last write may have closed the stream.
    /// </summary>
    private int CopyPiece(byte[] buffer, long start, long end)
    {
        int count = (int)Math.Min(buffer.Length, end - start);
        ThrowIfGone();
        _block.Window(start, count).CopyTo(buffer);
        return count;
    }

    // Through an array, because the destination may write back to this stream, and so move the block.
    private void WriteRange(Stream stream, long start, long end)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent((int)Math.Clamp(end - start, 1, CopyBytes));
        try
        {
            do
            {
                int count = CopyPiece(buffer, start, end);
                stream.Write(buffer, 0, count);
            }
            while ((start += buffer.Length) < end);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    // Through an array, because the block may move or be freed while a write is under way.
    private async Task WriteRangeAsync(Stream stream, long start, long end, int bufferSize, CancellationToken token)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent((int)Math.Min(Math.Min(bufferSize, CopyBytes), end - start));
        try
        {
            for (; start < end; start += buffer.Length)
            {
                int count = CopyPiece(buffer, start, end);
                await stream.WriteAsync(buffer.AsMemory(0, count), token).ConfigureAwait(false);
            }
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
