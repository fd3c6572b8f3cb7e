using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

[TestClass]
public sealed unsafe class CopyTests : TextTestBase
{
    [TestMethod]
    public void CopyIsAlignedOrPacked()
    {
        using var arena = ArenaAllocator.Fixed(4096);
        Block<byte> first = arena.Copy("abc"u8);
        Block<byte> packed = arena.Copy("de"u8, alignment: 1);
        Block<byte> word = arena.Copy("f"u8);
        Block<int> wide = arena.Copy([1, 2, 3], alignment: 256);

        Assert.AreEqual(3, packed.Pointer - first.Pointer);
        Assert.AreEqual(8, word.Pointer - first.Pointer);
        Assert.AreEqual(0, (long)wide.Pointer % 256);
        Assert.IsTrue(wide.Span.SequenceEqual([1, 2, 3]));
        Assert.AreEqual("de", Take(packed));
    }

    [TestMethod]
    public void EmptyInputGivesAnEmptyBlockOrALoneNul()
    {
        Assert.AreEqual("", Take(Alloc.Copy<byte>([])));
        Assert.AreEqual("", Take(Alloc.CopyUtf8("")));
        Assert.AreEqual("\0", Take(Alloc.CopyCString("")));
        Assert.AreEqual("\0", Take(Alloc.CopyCString(""u8)));
    }

    [TestMethod]
    public void DisposableElementsAreRefused() =>
        Assert.ThrowsExactly<NotSupportedException>(() => Alloc.Copy<Block<int>>([default]));

    [TestMethod]
    public void EveryLimitKeepsWholeCharacters()
    {
        const string Sample = "aé€😀\ud800z\udc00";
        for (int limit = 0; limit <= 25; limit++)
        {
            string expected = "";
            foreach (Rune rune in Sample.EnumerateRunes())
            {
                if (Encoding.UTF8.GetByteCount(expected) + rune.Utf8SequenceLength > limit)
                    break;
                expected += rune;
            }

            Assert.AreEqual(expected + "\0", Take(Alloc.CopyCString(Sample, limit)));
            Assert.AreEqual(expected + "\0", Take(Alloc.CopyCString(Encoding.UTF8.GetBytes(Sample), limit)));
        }
    }

    [TestMethod]
    public void BytesThatAreNotUtf8AreCutAtTheLimit()
    {
        using Block<byte> copy = Alloc.CopyCString([0x41, 0xB0, 0xB0, 0xB0], maxBytes: 2);
        Assert.IsTrue(copy.Span.SequenceEqual<byte>([0x41, 0xB0, 0]));
    }

    [TestMethod]
    public void ANulIsRefusedOnlyWithinTheCopiedPart()
    {
        Assert.Contains("index 2", Assert.ThrowsExactly<ArgumentException>(() => Alloc.CopyCString("ab\0c")).Message);
        Assert.ThrowsExactly<ArgumentException>(() => Alloc.CopyCString("ab\0c"u8));
        Assert.AreEqual("ab\0", Take(Alloc.CopyCString("ab\0c", maxBytes: 2)));
        Assert.AreEqual("a\0b", Take(Alloc.CopyUtf8("a\0b")));
    }

    [TestMethod]
    public void BadArgumentsAreRefused()
    {
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Alloc.CopyCString("a", -1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Alloc.CopyCString("a"u8, -1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Alloc.Copy("a"u8, alignment: 3));
        Assert.ThrowsExactly<ArgumentNullException>(() => ((IAllocator)null).CopyUtf8("a"));
    }
}
