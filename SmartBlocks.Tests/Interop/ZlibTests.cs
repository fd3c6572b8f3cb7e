using System.IO.Compression;
using System.Runtime.InteropServices;
using SmartBlocks.Diagnostics;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
[OSCondition(OperatingSystems.Linux)]
public sealed unsafe class ZlibTests
{
    private const string Zlib = "libz.so.1";
    private const int Ok = 0, StreamEnd = 1, MemoryError = -4, Finish = 4;

    private static readonly byte[] s_text = [.. Enumerable.Range(0, 50_000).Select(i => (byte)(i * i % 23))];

    [TestMethod]
    public void DeflatesOnOurMemory()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        using ZLibStream unzip = new(new MemoryStream(Deflate(stats)), CompressionMode.Decompress);
        using MemoryStream restored = new();
        unzip.CopyTo(restored);

        Assert.IsTrue(s_text.SequenceEqual(restored.ToArray()));
        Assert.IsGreaterThan(200_000, stats.Snapshot.PeakBytes);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void EveryRefusalIsAMemoryErrorAndLeaksNothing() =>
        Assert.IsGreaterThan(0, FailureSweep.Run(allocator => Deflate(allocator)));

    private static byte[] Deflate(IAllocator allocator)
    {
        using CAllocator c = new(allocator);
        byte[] packed = new byte[s_text.Length];
        fixed (byte* input = s_text, output = packed)
        {
            ZStream stream = new()
            {
                NextIn = input,
                AvailableIn = (uint)s_text.Length,
                NextOut = output,
                AvailableOut = (uint)packed.Length,
                ZAlloc = CAllocator.ZAllocCallback,
                ZFree = CAllocator.ZFreeCallback,
                Opaque = c.UserData,
            };
            int status = deflateInit_(&stream, 6, zlibVersion(), sizeof(ZStream));
            if (status == MemoryError)
                throw new InsufficientMemoryException();
            Assert.AreEqual(Ok, status);
            Assert.AreEqual(StreamEnd, deflate(&stream, Finish));
            Assert.AreEqual(Ok, deflateEnd(&stream));
            Assert.IsNull(c.Error);
            return packed[..(int)stream.TotalOut];
        }
    }

    [DllImport(Zlib)]
    private static extern byte* zlibVersion();

    [DllImport(Zlib)]
    private static extern int deflateInit_(ZStream* stream, int level, byte* version, int size);

    [DllImport(Zlib)]
    private static extern int deflate(ZStream* stream, int flush);

    [DllImport(Zlib)]
    private static extern int deflateEnd(ZStream* stream);

    [StructLayout(LayoutKind.Sequential)]
    private struct ZStream
    {
        public byte* NextIn;
        public uint AvailableIn;
        public nuint TotalIn;
        public byte* NextOut;
        public uint AvailableOut;
        public nuint TotalOut;
        public nint Message, State, ZAlloc, ZFree, Opaque;
        public int DataType;
        public nuint Adler, Reserved;
    }
}
