using System.Globalization;
using System.IO.Compression;

namespace SmartBlocks;

/// <summary>
/// Writes each allocation, resize and free that passes through it as a line of a trace, which the benchmark project's
/// <c>replay</c> command runs through other allocators. A trace holds sizes and alignments, never contents.
/// </summary>
/// <remarks>
/// Blocks that the inner allocator takes back in bulk are written as frees; refused and empty requests are not written.
/// A change of alignment is written as a free and an allocation.
/// If the writer fails, the recording stops, allocation goes on, and <see cref="Flush"/> or
/// <see cref="Allocator.Dispose"/> reports it. Threads share one lock, which is never held around the inner allocator.
/// </remarks>
public sealed unsafe class RecordingAllocator : Combinator
{
    private const int DefaultAlignment = 16;
    private const int MaxLineLength = 64;

    private readonly Allocator _inner;
    private readonly TextWriter _writer;
    private readonly bool _ownsWriter;

    // The id of each live block, by its cell. It is also the lock for the writer and for the fields below.
    private readonly Dictionary<nint, int> _ids = [];
    private readonly Stack<int> _idleIds = [];
    private int _nextId;
    private bool _writing;
    private bool _ended;
    private Exception? _failure;
    private bool _failureReported;

    /// <summary>Records to a writer.</summary>
    /// <param name="inner">The allocator that serves the requests.</param>
    /// <param name="writer">Gets the trace. It must not take memory from this allocator or from the inner one.</param>
    /// <param name="leaveOpen">Whether Dispose leaves both the inner allocator and the writer open.</param>
    public RecordingAllocator(IAllocator inner, TextWriter writer, bool leaveOpen = false)
        : this(inner, leaveOpen, () => writer ?? throw new ArgumentNullException(nameof(writer)), !leaveOpen)
    {
    }

    /// <summary>Records to a file, which is complete once this allocator is disposed.</summary>
    /// <param name="inner">The allocator that serves the requests.</param>
    /// <param name="path">The file to create or overwrite. It is compressed if its name ends in <c>.gz</c>.</param>
    /// <param name="leaveOpen">Whether Dispose leaves <paramref name="inner"/> open. The file is always closed.</param>
    /// <exception cref="IOException">The file cannot be created.</exception>
    public RecordingAllocator(IAllocator inner, string path, bool leaveOpen = false)
        : this(inner, leaveOpen, () => Create(path), ownsWriter: true)
    {
    }

    // The writer is opened last, so that a bad inner allocator overwrites no file.
    private RecordingAllocator(IAllocator inner, bool leaveOpen, Func<TextWriter> open, bool ownsWriter)
        : base(leaveOpen, inner)
    {
        string header = $"# Recorded from {inner}".Replace('\r', ' ').Replace('\n', ' ') + "\n";
        _inner = Adopt(inner);
        _writer = open();
        _ownsWriter = ownsWriter;
        Write(header);
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    /// <summary>Flushes the lines written so far.</summary>
    /// <exception cref="IOException">The writer has failed, now or earlier, so the trace is incomplete.</exception>
    /// <exception cref="ObjectDisposedException">The allocator is disposed.</exception>
    public void Flush()
    {
        lock (_ids)
        {
            ThrowIfDisposed();
            Finish(close: false);
            ThrowIfFailed();
        }
    }

    internal override void Reclaim(uint* cell, long size)
    {
        lock (_ids)
        {
            if (_ids.Remove((nint)cell, out int id))
                WriteFree(id);
        }

        base.Reclaim(cell, size);
    }

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        if (!_inner.Serve(layout, zeroed, out block.Raw))
            return false;
        lock (_ids)
        {
            int id = _idleIds.TryPop(out int idle) ? idle : _nextId++;
            _ids[(nint)block.Raw.Cell] = id;
            WriteLine('a', id, layout.Size, layout.Alignment);
        }

        return true;
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        int alignment = block.Alignment;
        int id = Detach(block);
        try
        {
            if (!base.TryReallocateInChild(ref block, layout, zeroed))
                return false;
            lock (_ids)
            {
                // An 'r' line keeps the alignment, so a change of it is written as a new block.
                bool realigned = layout.Alignment != alignment;
                if (realigned)
                    WriteLine('f', id);
                WriteLine(realigned ? 'a' : 'r', id, layout.Size, realigned ? layout.Alignment : DefaultAlignment);
            }

            return true;
        }
        finally
        {
            Settle(block, id);
        }
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        int id = Detach(block);
        try
        {
            block.Dispose();
        }
        finally
        {
            Settle(block, id);
        }
    }

    /// <summary>Ends the recording, after the frees that disposing the inner allocator causes.</summary>
    /// <exception cref="IOException">The writer failed, and <see cref="Flush"/> has not reported it.</exception>
    protected override void DisposeCore()
    {
        try
        {
            base.DisposeCore();
        }
        finally
        {
            lock (_ids)
            {
                _ended = true;
                Finish(close: _ownsWriter);
            }
        }

        if (!_failureReported)
            ThrowIfFailed();
    }

    private static StreamWriter Create(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        Stream file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read);
        bool compress = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
        return new StreamWriter(compress ? new GZipStream(file, CompressionLevel.Fastest) : file);
    }

    private static void Append(Span<char> line, ref int length, long number)
    {
        line[length++] = ' ';
        number.TryFormat(line[length..], out int digits, provider: CultureInfo.InvariantCulture);
        length += digits;
    }

    /// <summary>Forgets a block's cell before the inner allocator can give that cell to another thread.</summary>
    private int Detach(in Block<byte> block)
    {
        lock (_ids)
        {
            _ids.Remove((nint)block.Raw.Cell, out int id);
            return id;
        }
    }

    /// <summary>Records what became of a detached block, also where the inner allocator refused or threw.</summary>
    private void Settle(in Block<byte> block, int id)
    {
        lock (_ids)
        {
            if (block.IsAlive)
                _ids[(nint)block.Raw.Cell] = id;
            else
                WriteFree(id);
        }
    }

    private void WriteFree(int id)
    {
        WriteLine('f', id);
        _idleIds.Push(id);
    }

    private void WriteLine(char operation, int id, long size = 0, int alignment = DefaultAlignment)
    {
        Span<char> line = stackalloc char[MaxLineLength];
        line[0] = operation;
        int length = 1;
        Append(line, ref length, id);
        if (size != 0)
            Append(line, ref length, size);
        if (alignment != DefaultAlignment)
            Append(line, ref length, alignment);
        line[length++] = '\n';
        Write(line[..length]);
    }

    // No exception may leave here: the block has been allocated or freed already, or a bulk release is under way.
    private void Write(ReadOnlySpan<char> line)
    {
        if (_writing)
            _failure ??= new InvalidOperationException("The writer takes memory from the allocator that it records.");
        if (_ended || _failure is not null)
            return;

        _writing = true;
        try
        {
            _writer.Write(line);
        }
        catch (Exception error)
        {
            _failure ??= error;
        }

        _writing = false;
    }

    private void Finish(bool close)
    {
        try
        {
            using TextWriter? closing = close ? _writer : null;
            _writer.Flush();
        }
        catch (Exception error)
        {
            _failure ??= error;
        }
    }

    private void ThrowIfFailed()
    {
        if (_failure is null)
            return;
        _failureReported = true;
        throw new IOException($"The trace is incomplete, because its writer failed: {_failure.Message}", _failure);
    }
}
