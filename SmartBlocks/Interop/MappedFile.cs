namespace SmartBlocks.Interop;

/// <summary>
/// Opens a file as an owned <see cref="Block{T}"/>, whose elements are the file's bytes. Pages are read when they are
/// first touched. Dispose unmaps the file, and makes all copies and slices stale.
/// </summary>
/// <remarks>
/// <para>
/// No program may shorten a file while it is mapped: on Unix, touching the part that was cut off ends the process.
/// Disposable elements throw <see cref="NotSupportedException"/>, as a file cannot own memory. A file that has contents
/// but no length, as in /proc, throws <see cref="IOException"/>. To skip a header, map the file as bytes, and then use
/// Slice and Cast. A 32-bit process can map only what fits in its free addresses, which is less than 2 GiB.
/// </para>
/// <para>
/// A clone is ordinary memory; only the clone of an empty, writable file cannot grow. Resizing a writable mapping
/// throws <see cref="InvalidOperationException"/>, but Resize(0) unmaps any file unchanged, and leaves an ordinary
/// empty block. Only a writable mapping keeps a descriptor open. Dispose does not wait for the disk.
/// </para>
/// <para>
/// A block from <see cref="OpenRead"/> may show changes that others make to the file, in the pages that it has not
/// written to. Since each of its pages could be copied, the system may refuse a file larger than its memory and swap.
/// <see cref="OpenReadWrite"/> has no such limit.
/// </para>
/// </remarks>
/// <example><code>
/// using (Block&lt;double&gt; prices = MappedFile.OpenRead&lt;double&gt;(path))
/// {
///     foreach (double price in prices)
///         total += price;
/// }
/// </code></example>
public static unsafe class MappedFile
{
    /// <summary>
    /// Maps a file that is never changed. The block can still be written to: a page is then copied, for this block
    /// alone. Resize moves the contents to ordinary memory. An empty file gives an empty block.
    /// </summary>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    /// <exception cref="InvalidDataException">The file is not a whole number of elements.</exception>
    /// <exception cref="IOException">The file cannot be opened or mapped.</exception>
    /// <exception cref="UnauthorizedAccessException">The file may not be read, or is a directory.</exception>
    public static Block<T> OpenRead<T>(string path) where T : unmanaged
    {
        CheckArguments<T>(path, 0, "");
        return Map<T>(Open(path, FileMode.Open, FileAccess.Read), 0);
    }

    /// <summary>
    /// Maps a file so that writes to the block change it. The block cannot be resized; to make the file longer, dispose
    /// the block and open it again with a <paramref name="minLength"/>. An empty file gives an empty block.
    /// </summary>
    /// <param name="path">An existing file.</param>
    /// <param name="minLength">A file with fewer elements than this is extended with zeroes.</param>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    /// <exception cref="InvalidDataException">The file is not a whole number of elements.</exception>
    /// <exception cref="IOException">The file cannot be opened, extended or mapped. It is as it was.</exception>
    /// <exception cref="UnauthorizedAccessException">The file may not be written, or is a directory.</exception>
    public static Block<T> OpenReadWrite<T>(string path, long minLength = 0) where T : unmanaged
    {
        CheckArguments<T>(path, minLength, nameof(minLength));
        return Map<T>(Open(path, FileMode.Open, FileAccess.ReadWrite), minLength);
    }

    /// <summary>
    /// Creates a file of <paramref name="length"/> zeroed elements, and maps it as <see cref="OpenReadWrite"/> does.
    /// </summary>
    /// <exception cref="IOException">The file exists, or cannot be created or mapped. No new file is left.</exception>
    /// <exception cref="UnauthorizedAccessException">The directory may not be written.</exception>
    public static Block<T> Create<T>(string path, long length) where T : unmanaged
    {
        CheckArguments<T>(path, length, nameof(length));
        FileStream file = Open(path, FileMode.CreateNew, FileAccess.ReadWrite);
        try
        {
            return Map<T>(file, length);
        }
        catch
        {
            File.Delete(file.Name);
            throw;
        }
    }

    /// <summary>
    /// Waits until all changes to the block's file are on the disk. Other programs see them without this, and they
    /// outlast a crash of the process; this makes them outlast one of the machine.
    /// </summary>
    /// <param name="block">A block from <see cref="OpenReadWrite"/> or <see cref="Create"/>, or a slice of one.</param>
    /// <exception cref="ArgumentException">Writes to the block do not go to a file.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    public static void Flush<T>(Block<T> block) where T : unmanaged
    {
        T* pointer = block.Pointer;
        if (block.IsEmpty)
            return;
        if (MappedFileAllocator.Shared.ViewAround((byte*)pointer) is not { IsWritable: true } view)
            throw new ArgumentException("The block is not from OpenReadWrite or Create.", nameof(block));
        view.Flush();
    }

    private static void CheckArguments<T>(string path, long length, string lengthName) where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(path);
        if ((ulong)length > (ulong)(RawBlock.MaxSize / sizeof(T)))
            throw new ArgumentOutOfRangeException(lengthName, length, "A mapped file holds 0 to 2^47 bytes.");
        if (Elements<T>.AreDisposable)
            throw new NotSupportedException($"'{path}' cannot hold {typeof(T).Name}, because it is disposable.");
    }

    private static FileStream Open(string path, FileMode mode, FileAccess access) =>
        new(path, mode, access, FileShare.ReadWrite, bufferSize: 1);

    /// <summary>Takes ownership of the stream, also when it throws.</summary>
    private static Block<T> Map<T>(FileStream file, long minLength) where T : unmanaged
    {
        try
        {
            if (!file.CanSeek)
                throw new IOException($"'{file.Name}' cannot be mapped, because it is not a regular file.");
            long size = file.Length;
            if (size == 0 && file.ReadByte() >= 0)
                throw new IOException($"'{file.Name}' cannot be mapped, because it has contents but no length.");
            if (size % sizeof(T) != 0)
            {
                throw new InvalidDataException(
                    $"'{file.Name}' has {size} bytes, which is not a whole number of {typeof(T).Name} " +
                    $"({sizeof(T)} bytes each).");
            }

            size = Math.Max(size, minLength * sizeof(T));
            if (size != 0)
                return MappedFileAllocator.Shared.Adopt<T>(FileView.Map(file, size));
            IAllocator empties = file.CanWrite ? MappedFileAllocator.EmptyFiles : MappedFileAllocator.Shared;
            file.Dispose();
            return empties.Allocate<T>(0);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }
}
