using SmartBlocks.Text;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed unsafe class TextDocTests
{
    [TestMethod]
    public void Copying()
    {
        using var arena = new ArenaAllocator();

        Block<int> numbers = arena.Copy([1, 2, 3], alignment: 64);
        Block<byte> path = arena.CopyCString("/etc/hosts");          // 10 bytes and a NUL
        Block<byte> cut = arena.CopyCString("naïve", maxBytes: 3);   // "na": the ï takes two bytes

        Assert.IsTrue(numbers.Span.SequenceEqual([1, 2, 3]));
        Assert.AreEqual(11, path.Length);
        Assert.IsTrue(cut.Span.SequenceEqual("na\0"u8));
    }

    [TestMethod]
    public void Formatting()
    {
        using var arena = new ArenaAllocator();

        int frame = 42;
        Block<byte> line = arena.Format($"frame {frame:D4}: {16.667,6:F1} ms");   // frame 0042:   16.7 ms
        Block<byte> name = arena.Format($"shot-{frame}.png\0");                   // a C string

        Assert.IsTrue(line.Span.SequenceEqual("frame 0042:   16.7 ms"u8));
        Assert.IsTrue(name.Span.SequenceEqual("shot-42.png\0"u8));
    }

    [TestMethod]
    public void Splitting()
    {
        using Tokens fields = HeapAllocator.Shared.Split("3,4,,5,", ',', keepEmpty: false);
        int sum = 0;
        foreach (ReadOnlySpan<byte> field in fields)
            sum += int.Parse(field, provider: null);   // 12 in the end

        Assert.AreEqual(12, sum);
    }

    [TestMethod]
    public void Arguments()
    {
        using Argv argv = HeapAllocator.Shared.CopyArgv("ls", "-l", "/tmp");
        byte** native = argv.Pointer;   // native[3] is null

        Assert.IsTrue(native[3] == null);
        Assert.AreEqual((byte)'l', native[1][1]);
    }

    [TestMethod]
    public void Base64()
    {
        using Block<byte> text = HeapAllocator.Shared.EncodeBase64("hello"u8);   // aGVsbG8=
        using Block<byte> data = HeapAllocator.Shared.DecodeBase64(text.Span);

        Assert.IsTrue(text.Span.SequenceEqual("aGVsbG8="u8));
        Assert.IsTrue(data.Span.SequenceEqual("hello"u8));
    }
}
