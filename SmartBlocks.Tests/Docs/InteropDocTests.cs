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
