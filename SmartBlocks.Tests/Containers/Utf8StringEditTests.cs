using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed unsafe class Utf8StringEditTests
{
    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    [TestMethod]
    public void TrimmingSplittingReplacingAndCaseAgreeWithString()
    {
        string[][] alphabets =
        [
            ["a", "A", "z", "Z", "@", "[", "`", "{", " ", ",", "\t"],
            ["a", ",", " ", "é", "É", "\u0085", "\u00A0", "\u3000", "\u2028", "ɐ", "ß", "İ", "𐐀", "𐐨", "\uFFFD"],
        ];
        var random = new Random(1);
        using var debug = new DebugAllocator(s_heap, captureCallSites: false);
        for (int round = 0; round < 4000; round++)
        {
            string[] letters = alphabets[round % 2];
            string Some(int most) => string.Concat(random.GetItems(letters, random.Next(most + 1)));
            IAllocator allocator = random.Next(4) == 0 ? debug : s_heap;
            string twin = Some(round % 50 < 2 ? 400 : random.Next(40)), part = Some(2), other = Some(3);
            char one = random.GetItems<string>([.. letters.Where(letter => letter.Length == 1)], 1)[0][0];
            using var text = Utf8String.New(allocator, twin);

            Assert.AreEqual(
                (twin.Trim(), twin.TrimStart(), twin.TrimEnd(), twin.Trim(one), twin.TrimStart(one), twin.TrimEnd(one)),
                (Of(text.Trim()), Of(text.TrimStart()), Of(text.TrimEnd()), Of(text.Trim(one)),
                    Of(text.TrimStart(one)), Of(text.TrimEnd(one))));

            var options = (StringSplitOptions)random.Next(4);
            CollectionAssert.AreEqual(twin.Split(one, options), All(text.Split(one, options)));
            CollectionAssert.AreEqual(twin.Split(part, options), All(text.Split(part, options)));
            byte[] bytes = Encoding.UTF8.GetBytes(part);
            CollectionAssert.AreEqual(twin.Split(part, options), All(text.Split(bytes, options)));

            Assert.AreEqual(twin.ToUpperInvariant(), Take(text.ToUpperInvariant(allocator)));
            Assert.AreEqual(twin.ToLowerInvariant(), Take(text.ToLowerInvariant(allocator)));
            Assert.AreEqual(twin.Replace(one, 'é'), Take(text.Replace(allocator, one, 'é')));
            if (part.Length != 0)
                Assert.AreEqual(twin.Replace(part, other), Take(text.Replace(allocator, part, other)));
        }
    }

    [TestMethod]
    public void BytesThatAreNotValidAreNeverTrimmed()
    {
        byte[][] texts = [[0xC2], [0xA0], [0xE3, 0x80], [0xC0, 0xA0], [0xE0, 0x80, 0xA0], [0xF0, 0x9F, 0x98]];
        foreach (byte[] bytes in texts)
        {
            using var text = Utf8String.New(s_heap, [(byte)' ', .. bytes, (byte)' ']);
            Assert.IsTrue(text.Trim().SequenceEqual(bytes));
            Assert.IsTrue(Utf8String.New(s_heap, bytes).Trim('\uFFFD').SequenceEqual(bytes));
        }
    }

    [TestMethod]
    public void BadCallsAreReported()
    {
        var text = Utf8String.New(s_heap, new string(',', 40));
        Assert.ThrowsExactly<ArgumentException>(() => text.Replace(s_heap, "", "x"));
        Assert.ThrowsExactly<ArgumentException>(() => All(text.Split(',', (StringSplitOptions)4)));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => text.ToUpperInvariant(NullAllocator.Shared));
        Assert.ThrowsExactly<ObjectDisposedException>(() =>
        {
            foreach (ReadOnlySpan<byte> _ in text.Split(','))
                text.Dispose();
        });
    }

    [TestMethod]
    public void TextPastTheLimitIsALackOfMemory() => Assert.ThrowsExactly<InsufficientMemoryException>(() =>
    {
        // Only the lengths are looked at.
        byte unread = 0;
        var half = new ReadOnlySpan<byte>(&unread, 1 << 30);
        return Utf8String.Concat(s_heap, half, half);
    });

    [TestMethod]
    public void APieceOfLongTextEndsBetweenCharacters()
    {
        ReadOnlySpan<char> text = "ab🪙c";
        Assert.AreEqual("ab", Utf8Writer.TakePiece(ref text, 3).ToString());
        Assert.AreEqual("🪙", Utf8Writer.TakePiece(ref text, 2).ToString());
        Assert.AreEqual("c", text.ToString());
    }

    [TestMethod]
    public void DecodingAgreesWithTheRuntimeOnAnyBytes()
    {
        var random = new Random(2);
        byte[] odd = [0x20, 0x80, 0x9F, 0xA0, 0xBF, 0xC2, 0xE0, 0xED, 0xEF, 0xF0, 0xFF];
        for (int round = 0; round < 5000; round++)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(
                [.. Enumerable.Range(0, random.Next(200)).Select(_ => (char)random.Next(0x7C0, 0x10000))]);
            for (int i = random.Next(4); i > 0 && bytes.Length != 0; i--)
                bytes[random.Next(bytes.Length)] = odd[random.Next(odd.Length)];
            Assert.AreEqual(Encoding.UTF8.GetString(bytes), Take(Utf8String.New(s_heap, bytes)));
        }
    }

    private static string Of(ReadOnlySpan<byte> utf8) => Encoding.UTF8.GetString(utf8);

    private static string Take(Utf8String text)
    {
        using (text)
            return text.ToString();
    }

    private static List<string> All(Utf8String.SplitEnumerator parts)
    {
        List<string> all = [];
        foreach (ReadOnlySpan<byte> part in parts)
            all.Add(Of(part));
        return all;
    }
}
