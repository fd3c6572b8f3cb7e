namespace SmartBlocks.Interop;

/// <summary>
/// The allocator of the blocks from <see cref="MappedFile"/>. Any other request, as a clone's, gets ordinary memory.
/// </summary>
internal sealed unsafe class MappedFileAllocator : Allocator
{
    // The view that this thread's next request is served with.
    [ThreadStatic]
    private static FileView? t_adopting;

    // What stands behind each block: a view, or a block of the system allocator's.
    private readonly Dictionary<nint, IDisposable> _backing = [];

    private MappedFileAllocator() => IsShared = true;

    public static MappedFileAllocator Shared { get; } = new();

    /// <summary>Serves the blocks of empty files that are open for writing, and does not let them grow.</summary>
    public static MappedFileAllocator EmptyFiles { get; } = new();

    public override bool IsThreadSafe => true;

    /// <summary>Makes a block of the view. Takes ownership of it, also when it throws.</summary>
    public Block<T> Adopt<T>(FileView view) where T : unmanaged
    {
        t_adopting = view;
        try
        {
            return this.AllocateUninitialized<T>(view.Size / sizeof(T));
        }
        finally
        {
            t_adopting?.Dispose();
            t_adopting = null;
        }
    }

    public FileView? ViewAround(byte* address)
    {
        lock (_backing)
            return _backing.Values.OfType<FileView>().FirstOrDefault(v => (nuint)(address - v.Start) < (ulong)v.Size);
    }

    public override string ToString() => nameof(MappedFile);

    // Moving the contents to ordinary memory would silently keep later writes from the file.
    internal override void ThrowIfImmovable(byte* pointer)
    {
        lock (_backing)
        {
            if (_backing[(nint)pointer] is FileView { IsWritable: true } view)
                throw CannotResize($"'{view.Path}'");
        }
    }

    protected override void* AllocateCore(Layout layout)
    {
        if (this == EmptyFiles)
            throw CannotResize("an empty file");
        if (t_adopting is not { } view)
            return SystemAllocator.Shared.TryAllocate(layout, out Block<byte> own) ? Enter(own.Pointer, own) : null;
        Enter(view.Start, view);
        t_adopting = null;
        return view.Start;
    }

    protected override void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout)
    {
        ThrowIfImmovable((byte*)pointer);
        return null;
    }

    protected override void DeallocateCore(void* pointer, Layout layout)
    {
        IDisposable? backing;
        lock (_backing)
            _backing.Remove((nint)pointer, out backing);
        backing!.Dispose();
    }

    private static InvalidOperationException CannotResize(string file) =>
        new($"The block writes to {file}, and cannot be resized. Dispose it, and open the file with a minLength.");

    private byte* Enter(byte* start, IDisposable backing)
    {
        lock (_backing)
            _backing.Add((nint)start, backing);
        return start;
    }
}
