using System.IO.MemoryMappedFiles;
#if NET
using Microsoft.Win32.SafeHandles;
#endif

namespace SmartBlocks.Interop;

/// <summary>A whole file in memory: shared with the file if that is open for writing, and else copy-on-write.</summary>
internal sealed unsafe class FileView : IDisposable
{
    private readonly FileStream _file;
    private readonly MemoryMappedViewAccessor _view;

    private FileView(FileStream file, MemoryMappedViewAccessor view, long size)
    {
        _file = file;
        _view = view;
        Start = (byte*)view.SafeMemoryMappedViewHandle.DangerousGetHandle() + view.PointerOffset;
        Size = size;
        IsWritable = file.CanWrite;
        Path = file.Name;

        // A mapping outlives its descriptor, which only Flush needs.
        if (!IsWritable)
            CloseEarly(file);
    }

    public byte* Start { get; }

    public long Size { get; }

    public bool IsWritable { get; }

    public string Path { get; }

    /// <summary>Extends the file to the size if need be, and maps it. The view owns the stream.</summary>
    public static FileView Map(FileStream file, long size)
    {
        long oldSize = file.Length;
        MemoryMappedFileAccess access =
            file.CanWrite ? MemoryMappedFileAccess.ReadWrite : MemoryMappedFileAccess.CopyOnWrite;
        try
        {
            if (size > oldSize)
                file.SetLength(size);
            using MemoryMappedFile mapping =
                MemoryMappedFile.CreateFromFile(file, null, size, access, HandleInheritability.None, leaveOpen: true);
            return new FileView(file, mapping.CreateViewAccessor(0, size, access), size);
        }
        catch (Exception exception) when (exception is IOException or ArgumentException or UnauthorizedAccessException)
        {
            if (size > oldSize)
                file.SetLength(oldSize);
            throw new IOException($"'{file.Name}' cannot be mapped as {size} bytes: {exception.Message}", exception);
        }
    }

    public void Flush()
    {
        _view.Flush();
        _file.Flush(flushToDisk: true);
    }

    public void Dispose()
    {
        // With its handle closed first, the accessor does not flush, which could wait long or throw half way.
        _view.SafeMemoryMappedViewHandle.Dispose();
        _view.Dispose();
        _file.Dispose();
    }

    private static void CloseEarly(FileStream file)
    {
#if NET
        // The stream has an advisory lock, which keeps File.Create from cutting the file short. Disposing the stream
        // would release it, but after a plain close Linux holds it until the mapping is gone.
        if (OperatingSystem.IsLinux())
        {
            SafeFileHandle handle = file.SafeFileHandle;
            using SafeFileHandle plain = new(handle.DangerousGetHandle(), ownsHandle: true);
            handle.SetHandleAsInvalid();
        }
#endif
        file.Dispose();
    }
}
