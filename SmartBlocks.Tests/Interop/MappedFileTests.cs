using System.Runtime.InteropServices;
using SmartBlocks.Interop;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class MappedFileTests : IDisposable
{
    private readonly string _directory = Directory.CreateTempSubdirectory().FullName;

    private string Data => Path.Combine(_directory, "data.bin");

    public void Dispose()
    {
        // Windows refuses to delete a file that is open or mapped, and Linux lists it.
        if (OperatingSystem.IsLinux())
        {
            Assert.DoesNotContain(_directory, File.ReadAllText("/proc/self/maps"));
            Assert.IsFalse(new DirectoryInfo("/proc/self/fd").GetFileSystemInfos().Any(fd => fd.LinkTarget == Data));
        }

        Directory.Delete(_directory, recursive: true);
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void AFileWithContentsButNoLengthIsRefused() =>
        Assert.ThrowsExactly<IOException>(() => MappedFile.OpenRead<byte>("/proc/self/status"));

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void AFileOpenedForReadingKeepsNoDescriptor()
    {
        Write(1, 2, 3);
        using (Block<int> block = MappedFile.OpenRead<int>(Data))
        {
            Assert.IsFalse(new DirectoryInfo("/proc/self/fd").GetFileSystemInfos().Any(fd => fd.LinkTarget == Data));
            Assert.ThrowsExactly<IOException>(() => File.Create(Data).Dispose());
            Assert.IsTrue(block.Span is [1, 2, 3]);
        }

        Write(4);
    }

    [TestMethod]
    public void DisposeUnmapsAndMakesCopiesStale()
    {
        Write(1, 2, 3);
        Block<int> block = MappedFile.OpenRead<int>(Data);
        Block<byte> copy = block.Cast<byte>(), slice = copy.Slice(4, 4);
        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.IsTrue(block.IsOwned && block.Span is [1, 2, 3]);
        block.Dispose();
        using Block<int> again = MappedFile.OpenRead<int>(Data);
        Check.Stale(copy);
        Check.Stale(slice);
        copy.Dispose();
        Assert.AreEqual(3, again[2]);
    }

    [TestMethod]
    public void AWriteToAFileOpenedForReadingStaysPrivate()
    {
        Write(1, 2, 3);
        File.SetAttributes(Data, FileAttributes.ReadOnly);
        using (Block<int> block = MappedFile.OpenRead<int>(Data), other = MappedFile.OpenRead<int>(Data))
        {
            block[1] = 20;
            Assert.AreEqual((20, 2), (block[1], other[1]));
            Assert.ThrowsExactly<ArgumentException>(() => MappedFile.Flush(block));
        }

        File.SetAttributes(Data, FileAttributes.Normal);
        Assert.IsTrue(Read() is [1, 2, 3]);
    }

    [TestMethod]
    public void WritesReachTheFileAndOtherMappings()
    {
        using (Block<int> created = MappedFile.Create<int>(Data, 3), opened = MappedFile.OpenReadWrite<int>(Data))
        {
            created[0] = 10;
            opened[2] = 30;
            Assert.IsTrue(created.Span is [10, 0, 30] && opened.Span is [10, 0, 30]);
            MappedFile.Flush(created);
            MappedFile.Flush(opened.Slice(2, 1));
            created[1] = 20;
        }

        Assert.IsTrue(Read() is [10, 20, 30]);
    }

    [TestMethod]
    public void AMinimumLengthExtendsAndNeverShortens()
    {
        Write(1, 2);
        MappedFile.OpenReadWrite<int>(Data, minLength: 4).Dispose();
        using Block<int> block = MappedFile.OpenReadWrite<int>(Data, minLength: 1);
        Assert.IsTrue(block.Span is [1, 2, 0, 0]);
    }

    [TestMethod]
    public void ACloneIsOrdinaryMemory()
    {
        Write(1, 2);
        Block<int> block = MappedFile.OpenReadWrite<int>(Data);
        using Block<int> clone = block.Clone();
        block.Dispose();
        clone[0] = 10;
        clone.Resize(3);
        Assert.IsTrue(clone.Span is [10, 2, 0] && Read() is [1, 2]);
        Assert.ThrowsExactly<ArgumentException>(() => MappedFile.Flush(clone));
    }

    [TestMethod]
    public void ResizeMovesAFileOpenedForReadingToOrdinaryMemory()
    {
        Write(1, 2);
        using Block<int> block = MappedFile.OpenRead<int>(Data);
        block[0] = 10;
        block.Resize(3);
        Assert.IsTrue(block.Span is [10, 2, 0] && Read() is [1, 2]);
        File.Delete(Data);
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(3)]
    public void ABlockThatWritesToAFileCannotBeResized(int length)
    {
        using (Block<int> block = MappedFile.Create<int>(Data, 2))
        {
            NamesTheFile<InvalidOperationException>(() => block.Resize(length));
            block[1] = 5;
        }

        Assert.IsTrue(Read() is [0, 5]);
    }

    [TestMethod]
    public void AWritableFileWithAnArenaInItCannotBeResizedEither()
    {
        using (Block<int> block = MappedFile.Create<int>(Data, 2))
        {
            using var arena = ArenaAllocator.Over(block.Cast<byte>());
            NamesTheFile<InvalidOperationException>(() => block.Resize(3));
            arena.AllocateValue(4);
            block[1] = 5;
        }

        Assert.IsTrue(Read() is [4, 5]);
    }

    [TestMethod]
    public void AnEmptyFileIsAnEmptyBlock()
    {
        using Block<int> created = MappedFile.Create<int>(Data, 0), read = MappedFile.OpenRead<int>(Data);
        Assert.IsTrue(created.IsEmpty && created.IsOwned && read.IsEmpty && read.IsOwned);
        MappedFile.Flush(created);
        Assert.ThrowsExactly<InvalidOperationException>(() => created.Resize(1));
        read.Resize(1);
        Assert.IsEmpty(Read());
    }

    [TestMethod]
    public void ErrorsNameTheFileAndChangeNothing()
    {
        NamesTheFile<FileNotFoundException>(() => MappedFile.OpenRead<int>(Data));
        NamesTheFile<FileNotFoundException>(() => MappedFile.OpenReadWrite<int>(Data, 5));
        NamesTheFile<NotSupportedException>(() => MappedFile.Create<Block<int>>(Data, 1));
        NamesTheFile<IOException>(() => MappedFile.Create<byte>(Data, 1L << 47));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => MappedFile.Create<int>(Data, -1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => MappedFile.Create<int>(Data, 1L << 62));
        Assert.ThrowsExactly<ArgumentNullException>(() => MappedFile.OpenRead<int>(null));
        Assert.IsFalse(File.Exists(Data));

        Write(1, 2, 3);
        Assert.Contains("12 bytes", NamesTheFile<InvalidDataException>(() => MappedFile.OpenRead<long>(Data)));
        NamesTheFile<InvalidDataException>(() => MappedFile.OpenReadWrite<long>(Data, 10));
        NamesTheFile<IOException>(() => MappedFile.Create<int>(Data, 1));
        NamesTheFile<IOException>(() => MappedFile.OpenReadWrite<byte>(Data, 1L << 47));
        Assert.IsTrue(Read() is [1, 2, 3]);
        Assert.ThrowsExactly<UnauthorizedAccessException>(() => MappedFile.OpenRead<int>(_directory));
    }

    [TestMethod]
    public void AFilePastFourGibibytesIsOneBlock()
    {
        const long Length = (4L << 30) + 10;
        if (!Environment.Is64BitProcess)
        {
            NamesTheFile<IOException>(() => MappedFile.Create<byte>(Data, Length));
            return;
        }

        using (Block<byte> created = MappedFile.Create<byte>(Data, Length))
            created[Length - 1] = 7;
        using Block<byte> block = MappedFile.OpenRead<byte>(Data);
        Assert.AreEqual((Length, 7, 0), (block.Length, block[Length - 1], block[9]));
    }

    [TestMethod]
    public void ThreadsMapAndUnmapAtOnce()
    {
        Write(1, 2, 3);
        Check.OnThreads(4, thread =>
        {
            for (int i = 0; i < 100; i++)
            {
                using Block<int> block = MappedFile.OpenRead<int>(Data);
                block[0] = thread;
                using Block<int> clone = block.Clone();
                Assert.AreEqual((thread, 3), (clone[0], clone[2]));
            }
        });
    }

    private void Write(params int[] values) => File.WriteAllBytes(Data, MemoryMarshal.AsBytes(values.AsSpan()));

    private int[] Read()
    {
        byte[] bytes = File.ReadAllBytes(Data);
        Assert.AreEqual(0, bytes.Length % sizeof(int));
        return MemoryMarshal.Cast<byte, int>(bytes).ToArray();
    }

    private string NamesTheFile<TException>(Action action) where TException : Exception
    {
        string message = Assert.ThrowsExactly<TException>(action).Message;
        Assert.Contains(Data, message);
        return message;
    }
}
