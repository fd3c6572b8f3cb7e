using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

[TestClass]
public sealed class Base64Tests : TextTestBase
{
    [TestMethod]
    public void AgreesWithConvertAtEveryLength()
    {
        Random random = new(3);
        for (int length = 0; length < 300; length++)
        {
            byte[] data = new byte[length];
            random.NextBytes(data);
            string line = Convert.ToBase64String(data);
            Assert.AreEqual(line, Take(Alloc.EncodeBase64(data)));

            string wrapped = $" {Convert.ToBase64String(data, Base64FormattingOptions.InsertLineBreaks)}\t\n";
            foreach (string text in new[] { line, wrapped })
            {
                using Block<byte> fromChars = Alloc.DecodeBase64(text);
                using Block<byte> fromBytes = Alloc.DecodeBase64(Encoding.UTF8.GetBytes(text));
                Assert.IsTrue(fromChars.Span.SequenceEqual(data) && fromBytes.Span.SequenceEqual(data));
            }
        }
    }

    [TestMethod]
    [DataRow("QUJ", "3 characters")]
    [DataRow("QQ=", "3 characters")]
    [DataRow("QU-D", "'-' at index 2")]
    [DataRow("QU\u0141D", "at index 2")]
    [DataRow("QUJ\0", "0x00 at index 3")]
    [DataRow("QQ==QUJD", "index 4, after its padding")]
    [DataRow("Q===", "index 3")]
    [DataRow("====", "index 2")]
    [DataRow("QQ=Q", "index 3")]
    [DataRow("QR==", "unused bits")]
    public void BadInputNamesItsFaultAndLeaksNothing(string text, string fault)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        Assert.Contains(fault, Assert.ThrowsExactly<FormatException>(() => Alloc.DecodeBase64(text)).Message);
        Assert.Contains(fault, Assert.ThrowsExactly<FormatException>(() => Alloc.DecodeBase64(bytes)).Message);
        Assert.IsFalse(Alloc.TryDecodeBase64(text, out Block<byte> data) || data.IsAlive);
        Assert.IsFalse(Alloc.TryDecodeBase64(bytes, out data) || data.IsAlive);
    }

    [TestMethod]
    public void TryIsFalseWhenOutOfMemory()
    {
        Assert.IsFalse(NullAllocator.Shared.TryDecodeBase64("QUJD", out _));
        Assert.IsTrue(Alloc.TryDecodeBase64("QUJD", out Block<byte> data));
        Assert.AreEqual("ABC", Take(data));
    }
}
