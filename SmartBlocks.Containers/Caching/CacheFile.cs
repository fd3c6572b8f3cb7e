using static System.Buffers.Binary.BinaryPrimitives;

namespace SmartBlocks.Containers.Caching;

/// <summary>The format of a saved cache. Numbers are little-endian, and times are UTC ticks.</summary>
/// <remarks>
/// <code>
/// file    "SBCACHE", the version (1 byte), frames, and a frame without entries
/// frame   the length of its entries (4), whole entries, and the CRC-32C (4) of the file so far, less its checksums
/// entry   the kind (1), recent reads (1), the key's length (2), the value's length (4), times (8 each), key, value
/// times   none for kind 0; the deadline for kind 1; the deadline, the sliding window and its limit for kind 3
/// </code>
/// A frame ends with the entry that takes it to <see cref="FrameSize"/> bytes.
/// </remarks>
internal static class CacheFile
{
    public const int Version = 1, FrameSize = 64 << 10, EntryHeaderSize = 8;
    public const int MaxFrameSize = FrameSize + EntryHeaderSize + 24 + ByteCache.MaxKeyLength + ByteCache.LongestValue;
    public const RecordFlags Kinds = RecordFlags.Expires | RecordFlags.Slides;

    public static ReadOnlySpan<byte> Signature => "SBCACHE"u8;

    public static int TimeBytes(in Record record) =>
        record.Has(RecordFlags.Slides) ? 24 : record.Has(RecordFlags.Expires) ? 8 : 0;
}

/// <summary>Gathers entries in a buffer, and uses the stream only when asked to write a frame.</summary>
internal sealed class CacheFileWriter
{
    private readonly Stream _stream;
    private byte[] _frame = new byte[1024];
    private int _end = sizeof(int);
    private uint _checksum;

    public CacheFileWriter(Stream stream)
    {
        byte[] start = new byte[CacheFile.Signature.Length + 1];
        CacheFile.Signature.CopyTo(start);
        start[^1] = CacheFile.Version;
        (_stream, _checksum) = (stream, Crc32C.Append(0, start));
        stream.Write(start, 0, start.Length);
    }

    /// <summary>Adds an entry, and returns the place for its key and value.</summary>
    public Span<byte> Add(ref Record record)
    {
        int start = CacheFile.EntryHeaderSize + CacheFile.TimeBytes(record);
        int size = start + record.KeyLength + record.ValueLength;
        if (_end + size + sizeof(uint) > _frame.Length)
            Array.Resize(ref _frame, Math.Max(_end + size + sizeof(uint), 2 * _frame.Length));
        Span<byte> entry = _frame.AsSpan(_end, size);
        entry[0] = (byte)(record.Flags & CacheFile.Kinds);

        // The move to the main queue used up the reads that earned it.
        entry[1] = record.Has(RecordFlags.InMain) ? Math.Max(record.Reads, (byte)1) : record.Reads;
        WriteUInt16LittleEndian(entry[2..], record.KeyLength);
        WriteInt32LittleEndian(entry[4..], record.ValueLength);
        if (record.Has(RecordFlags.Expires))
            WriteInt64LittleEndian(entry[8..], Volatile.Read(ref record.Deadline));
        if (record.Has(RecordFlags.Slides))
        {
            WriteInt64LittleEndian(entry[16..], record.Window);
            WriteInt64LittleEndian(entry[24..], record.Limit);
        }

        _end += size;
        return entry[start..];
    }

    public void WriteFrameIfFull()
    {
        if (_end - sizeof(int) >= CacheFile.FrameSize)
            WriteFrame();
    }

    public void Finish()
    {
        if (_end > sizeof(int))
            WriteFrame();
        WriteFrame();
    }

    private void WriteFrame()
    {
        WriteInt32LittleEndian(_frame, _end - sizeof(int));
        _checksum = Crc32C.Append(_checksum, _frame.AsSpan(0, _end));
        WriteUInt32LittleEndian(_frame.AsSpan(_end), _checksum);
        _stream.Write(_frame, 0, _end + sizeof(uint));
        _end = sizeof(int);
    }
}

/// <summary>Hands out the entries of frames whose checksums hold, and reads nothing past the last frame.</summary>
internal sealed class CacheFileReader
{
    private readonly Stream _stream;
    private byte[] _buffer = [];
    private int _next, _end;
    private uint _checksum;

    public CacheFileReader(Stream stream)
    {
        _stream = stream;
        Span<byte> start = Read(CacheFile.Signature.Length + 1);
        if (!start.StartsWith(CacheFile.Signature))
            throw new InvalidDataException("The stream does not hold a saved ByteCache.");
        if (start[^1] != CacheFile.Version)
        {
            throw new InvalidDataException(
                $"The saved cache has format version {start[^1]}, and this library reads version {CacheFile.Version}.");
        }

        _checksum = Crc32C.Append(0, start);
    }

    /// <summary>The spans are valid until the next call. Returns false at the end.</summary>
    public bool TryRead(out Record record, out Span<byte> key, out Span<byte> value)
    {
        record = default;
        key = value = default;
        if (_next == _end && !TryReadFrame())
            return false;
        Span<byte> fixedPart = Take(CacheFile.EntryHeaderSize);
        (record.Flags, record.Reads) = ((RecordFlags)fixedPart[0], fixedPart[1]);
        record.KeyLength = ReadUInt16LittleEndian(fixedPart[2..]);
        record.ValueLength = ReadInt32LittleEndian(fixedPart[4..]);
        if (record.Has(RecordFlags.Expires))
            record.Deadline = ReadInt64LittleEndian(Take(8));
        if (record.Has(RecordFlags.Slides))
            (record.Window, record.Limit) = (ReadInt64LittleEndian(Take(8)), ReadInt64LittleEndian(Take(8)));
        bool isKnownKind = record.Flags is RecordFlags.None or RecordFlags.Expires
            || (record.Flags == CacheFile.Kinds && record.Window > 0 && record.Deadline <= record.Limit);
        if (!isKnownKind || record.Reads > Record.MaxReads || record.KeyLength > ByteCache.MaxKeyLength)
            throw Damaged("an entry is not valid");
        key = Take(record.KeyLength);
        value = Take(record.ValueLength);
        return true;
    }

    private static InvalidDataException Damaged(string how) => new($"The saved cache is damaged: {how}.");

    private bool TryReadFrame()
    {
        Span<byte> prefix = Read(sizeof(int));
        int length = ReadInt32LittleEndian(prefix);
        if ((uint)length > CacheFile.MaxFrameSize)
            throw Damaged("a length is out of range");
        _checksum = Crc32C.Append(_checksum, prefix);
        Span<byte> frame = Read(length + sizeof(uint));
        _checksum = Crc32C.Append(_checksum, frame[..length]);
        if (_checksum != ReadUInt32LittleEndian(frame[length..]))
            throw Damaged("its checksum does not match");
        (_next, _end) = (0, length);
        return length != 0;
    }

    private Span<byte> Take(int length)
    {
        if ((uint)length > (uint)(_end - _next))
            throw Damaged("an entry runs past the end of its frame");
        _next += length;
        return _buffer.AsSpan(_next - length, length);
    }

    private Span<byte> Read(int length)
    {
        if (length > _buffer.Length)
            _buffer = new byte[Math.Max(length, 2 * _buffer.Length)];
        for (int done = 0, read; done < length; done += read)
        {
            read = _stream.Read(_buffer, done, length - done);
            if (read == 0)
                throw new InvalidDataException("The saved cache ends too soon: it was cut short, or is damaged.");
        }

        return _buffer.AsSpan(0, length);
    }
}
