using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Runtime.InteropServices;
using System.Text.Json;
using KeraLua;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class InteropDocTests
{
    [TestMethod]
    public async Task MemoryOverABlock()
    {
        using MemoryStream source = new([1, 2, 3]);

        using Block<byte> buffer = HeapAllocator.Shared.Allocate<byte>(4096);
        int read = await source.ReadAsync(buffer.AsMemory());

        Assert.AreEqual(3, buffer[read - 1]);
    }

    [TestMethod]
    public async Task APinKeepsTheBlockWhileIOIsUnderWay()
    {
        Pipe pipe = new();
        Stream source = pipe.Reader.AsStream();
        Block<byte> block = HeapAllocator.Shared.Allocate<byte>(16);
        IMemoryOwner<byte> owner = block.ToMemoryOwner();
        Task<int> reading = ReadPinned(source, owner.Memory);

        owner.Dispose();
        Assert.IsTrue(block.IsAlive);
        await pipe.Writer.WriteAsync(new byte[1]);

        await Assert.ThrowsExactlyAsync<ObjectDisposedException>(() => reading);
        Assert.IsFalse(block.IsAlive);

        static async Task<int> ReadPinned(Stream source, Memory<byte> memory)
        {
            using MemoryHandle pin = memory.Pin();   // the owner cannot free the block until this method ends
            return await source.ReadAsync(memory);
        }
    }

    [TestMethod]
    public async Task PipeOnAPool()
    {
        using var pool = new BlockMemoryPool<byte>(HeapAllocator.Shared);
        var pipe = new Pipe(new PipeOptions(pool));

        await pipe.Writer.WriteAsync(new byte[] { 7 });
        Assert.AreEqual(7, (await pipe.Reader.ReadAsync()).Buffer.FirstSpan[0]);
        await pipe.Writer.CompleteAsync();
        await pipe.Reader.CompleteAsync();
    }

    [TestMethod]
    public void JsonToAWriter()
    {
        using var output = new BlockBufferWriter<byte>(HeapAllocator.Shared);
        using (var json = new Utf8JsonWriter(output))
            json.WriteStringValue("hello");
        ReadOnlySpan<byte> utf8 = output.WrittenSpan;

        Assert.IsTrue(utf8.SequenceEqual("\"hello\""u8));
    }

    [TestMethod]
    public void GZipToAStream()
    {
        using var stream = new BlockStream(HeapAllocator.Shared);
        using (var zip = new GZipStream(stream, CompressionLevel.Fastest, leaveOpen: true))
            zip.Write("hello"u8);
        Block<byte> packed = stream.Contents;

        Assert.IsTrue(packed.Span.StartsWith<byte>([0x1f, 0x8b]));
    }

    [TestMethod]
    public void LuaUnderABudget()
    {
        using var budget = new LimitAllocator(new SlabAllocator(), maxBytes: 1 << 20);
        using var c = new CAllocator(budget);
        var alloc = Marshal.GetDelegateForFunctionPointer<LuaAlloc>(CAllocator.LuaAllocCallback);
        using var lua = new Lua(alloc, c.UserData);
        lua.OpenLibs();
        lua.DoString("local t = {} while true do t[#t + 1] = {} end");
        string error = lua.ToString(-1); // "not enough memory"

        Assert.AreEqual("not enough memory", error);
    }
}
