using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class StringSearchTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void SearchesAndComparisonsAgreeWithAString()
    {
        var random = new Random(1);
        string Some(int most) => string.Concat(random.GetItems(["a", "a", "b", "é", "日", "🪙"], random.Next(most)));
        for (int round = 0; round < 3000; round++)
        {
            string whole = Some(round % 50 == 0 ? 300 : 6), part = round % 10 == 0 ? whole : Some(3), skipped = Some(3);
            using DynamicString text = DynamicString.New(s_allocator, whole), other = DynamicString.New(s_allocator);
            byte[] utf8 = Encoding.UTF8.GetBytes(part);
            other.Append(utf8);
            int index = whole.IndexOf(part, StringComparison.Ordinal);
            long offset = index < 0 ? -1 : Encoding.UTF8.GetByteCount(whole[..index]);
            var expected = (
                whole.StartsWith(part, StringComparison.Ordinal), whole.EndsWith(part, StringComparison.Ordinal),
                index >= 0, offset);
            Assert.AreEqual(
                expected, (text.StartsWith(part), text.EndsWith(part), text.Contains(part), text.IndexOf(part)));
            Assert.AreEqual(
                expected, (text.StartsWith(utf8), text.EndsWith(utf8), text.Contains(utf8), text.IndexOf(utf8)));
            if (part is [char c])
                Assert.AreEqual(expected, (text.StartsWith(c), text.EndsWith(c), text.Contains(c), text.IndexOf(c)));

            bool same = whole == part;
            Assert.AreEqual((same, same, !same, !same), (text == part, part == text, text != part, part != text));
            Assert.AreEqual((same, same), (text == other, text.CompareTo(other) == 0));
            Assert.AreEqual(Math.Sign(text.CompareTo(other)), Math.Sign(text.CompareTo(utf8)));
            Assert.AreEqual((whole, Math.Sign(whole.Length)), (text.ToString(), text.CompareTo([])));

            text.Insert(0, skipped);
            long start = Encoding.UTF8.GetByteCount(skipped);
            Assert.AreEqual(index < 0 ? -1 : start + offset, text.IndexOf(part.AsSpan(), start));
            Assert.AreEqual(index >= 0, text.Contains(part.AsSpan(), start));
        }
    }

    [TestMethod]
    public void CharactersMatchWhereTheirEncodingDoes()
    {
        var random = new Random(2);
        string[] parts =
        [
            "a", "\0", "\u007F", "\u0080", "é", "\u07FF", "\u0800", "\uFFFD", "\uD83E", "\uDE99", "🪙", "long ascii",
            "ASCII of three vectors", "xy",
        ];
        string Some() => string.Concat(random.GetItems(parts, random.Next(4)));
        for (int round = 0; round < 10_000; round++)
        {
            string part = Some();
            byte[] encoded = Encoding.UTF8.GetBytes(part);
            byte[] bytes = Encoding.UTF8.GetBytes(
                (round % 4) switch { 0 => Some() + part, 1 => part + Some(), _ => part });
            if (bytes.Length != 0 && random.Next(3) == 0)
                bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
            ReadOnlySpan<byte> whole = bytes.AsSpan(0, Math.Max(0, bytes.Length - (random.Next(8) / 7)));
            var expected = (whole.SequenceEqual(encoded), whole.StartsWith(encoded), whole.EndsWith(encoded));

            using var built = DynamicString.New(s_allocator, whole);
            using var stored = Utf8String.New(s_allocator, whole);
            Assert.AreEqual(expected, (built == part, built.StartsWith(part), built.EndsWith(part)));
            Assert.AreEqual(expected, (stored == part, stored.StartsWith(part), stored.EndsWith(part)));
        }
    }

    [TestMethod]
    public void BadArgumentsAreRefused()
    {
        var text = DynamicString.New(s_allocator, "ab");
        Assert.ThrowsExactly<ArgumentNullException>(() => text.StartsWith((string)null));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text.IndexOf('a', 3));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text.IndexOf("a", -1));
        text.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => text.Contains(""));
        Assert.ThrowsExactly<ObjectDisposedException>(() => text == "ab");
    }

    [TestMethod]
    public void BytesThatAreNotUtf8EqualNoString()
    {
        using var text = DynamicString.New(s_allocator, [(byte)0xE9]);
        Assert.IsFalse(text == "é");
        Assert.AreEqual("\uFFFD", text.ToString());
        text.Append(" and more"u8);
        Assert.IsFalse(text == "é and more" || text.StartsWith("é and mor") || text.EndsWith("é and more"));
    }
}
