using System.Runtime.InteropServices;
using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

[TestClass]
public sealed class SplitTests : TextTestBase
{
    [TestMethod]
    [DataRow("a,b,,c,", true, new[] { "a", "b", "", "c", "" })]
    [DataRow("a,b,,c,", false, new[] { "a", "b", "c" })]
    [DataRow("", true, new[] { "" })]
    [DataRow("", false, new string[0])]
    [DataRow(@"a\,b,c\\,d\,\,e", true, new[] { "a,b", @"c\", "d,,e" })]
    [DataRow(@"a,b\", true, new[] { "a", @"b\" })]
    [DataRow(@"\", false, new[] { @"\" })]
    [DataRow(@"\x\é,\,", false, new[] { "xé", "," })]
    public void KnownCases(string text, bool keepEmpty, string[] expected) =>
        AssertHolds(expected, Alloc.Split(text, ',', keepEmpty, escape: '\\'));

    [TestMethod]
    [DataRow(',')]
    [DataRow('\0')]
    [DataRow('§')]
    [DataRow('→')]
    public void AgreesWithStringSplit(char delimiter)
    {
        Random random = new(1);
        for (int round = 0; round < 1000; round++)
        {
            string text = RandomText(random, round % 2 == 0 ? "abcd" + delimiter : "a,,\0§¨→←\\", 100);
            bool keep = random.Next(2) == 0;
            string[] expected = text.Split(
                delimiter, keep ? StringSplitOptions.None : StringSplitOptions.RemoveEmptyEntries);

            AssertHolds(expected, Alloc.Split(text, delimiter, keep));
            AssertHolds(expected, Alloc.Split(Encoding.UTF8.GetBytes(text), delimiter, keep));
            AssertHolds(expected, Alloc.Split($"{text}", delimiter, keep));
        }
    }

    [TestMethod]
    [DataRow(',', '\\')]
    [DataRow('→', '←')]
    [DataRow(',', '§')]
    public void EscapedFieldsComeBack(char delimiter, char escape)
    {
        Random random = new(2);
        for (int round = 0; round < 500; round++)
        {
            string[] fields =
                [.. Enumerable.Range(0, random.Next(1, 8)).Select(_ => RandomText(random, @"a,\§¨→←", 6))];
            string text = string.Join(delimiter, fields.Select(
                field => string.Concat(field.Select(c => c == delimiter || c == escape ? $"{escape}{c}" : $"{c}"))));

            AssertHolds(fields, Alloc.Split(text, delimiter, escape: escape));
            AssertHolds(fields, Alloc.Split(Encoding.UTF8.GetBytes(text), delimiter, escape: escape));
        }
    }

    [TestMethod]
    public void CopiesAndEnumeratorsGoStaleTogether()
    {
        Tokens tokens = Alloc.Split($"{1},{2}", ',');
        Tokens copy = tokens;
        Tokens.Enumerator walk = tokens.GetEnumerator();
        Assert.IsTrue(walk.MoveNext());
        Assert.AreEqual(1, Alloc.Snapshot.Allocations);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => tokens[2].Length);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => tokens[-1].Length);
        tokens.Dispose();
        copy.Dispose();

        Assert.IsFalse(copy.IsAlive);
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy[0].Length);
        Assert.ThrowsExactly<ObjectDisposedException>(() => walk.Current.Length);
        Assert.ThrowsExactly<ObjectDisposedException>(copy.ToArray);
        Assert.IsEmpty(default(Tokens).ToArray());
    }

    [TestMethod]
    public void MarksThatCannotWorkAreRefused()
    {
        AssertRefused("escape", () => Alloc.Split("a", ',', escape: ','));
        AssertRefused("escape", () => Alloc.Split("a", ',', escape: '\ud800'));
        AssertRefused("delimiter", () => Alloc.Split("a"u8, '\udc00'));
        AssertRefused("delimiter", () => Alloc.Split("\ud800\ud800", '\uFFFD'));
    }

    private static void AssertRefused(string name, Action split) =>
        Assert.AreEqual(name, Assert.ThrowsExactly<ArgumentException>(split).ParamName);

    private static unsafe void AssertHolds(string[] expected, Tokens tokens)
    {
        using (tokens)
        {
            CollectionAssert.AreEqual(expected, tokens.ToArray());
            int count = 0;
            foreach (ReadOnlySpan<byte> token in tokens)
            {
                Assert.AreEqual(expected[count++], Encoding.UTF8.GetString(token));
                fixed (byte* start = &MemoryMarshal.GetReference(token))
                    Assert.AreEqual(0, start[token.Length]);
            }

            Assert.AreEqual(expected.Length, count);
        }
    }
}
