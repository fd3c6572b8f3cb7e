using System.Globalization;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

[TestClass]
public sealed class FormatTests : TextTestBase
{
    [TestMethod]
    public void HolesComeOutAsInAString()
    {
        int? some = 7;
        int? none = null;
        string missing = null;
        object boxed = 2.5;
        DateTime day = new(2024, 2, 29);

        Assert.AreEqual(
            "-1 00FF  1.50|é   |   😀|2024-02-29 Friday True 007|  || 2.50 {x} 1.2",
            Take(Alloc.Format(
                $"{-1} {255:X4} {1.5,5:F2}|{'é',-4}|{"😀",5}|{day:yyyy-MM-dd} {DayOfWeek.Friday} {true} " +
                $"{some:D3}|{none,2}|{missing}| {boxed:F2} {{x}} {new Version(1, 2)}")));
        Assert.AreEqual("", Take(Alloc.Format($"")));
    }

    [TestMethod]
    public void EveryCommonTypeAgreesWithTheRuntime()
    {
        void Check<T>(T value) =>
            Assert.AreEqual(string.Create(CultureInfo.InvariantCulture, $"{value}"), Take(Alloc.Format($"{value}")));

        Check(sbyte.MinValue);
        Check(byte.MaxValue);
        Check(short.MinValue);
        Check(ushort.MaxValue);
        Check(uint.MaxValue);
        Check(long.MinValue);
        Check(ulong.MaxValue);
        Check(0.1f);
        Check(decimal.MaxValue);
        Check(DateTimeOffset.UnixEpoch);
        Check(TimeSpan.MaxValue);
        Check(Guid.AllBitsSet);
        Check(Int128.MaxValue);
    }

    [TestMethod]
    public void SpansAndBlocksAreText()
    {
        using Block<byte> block = Alloc.CopyUtf8("é");
        Span<char> chars = stackalloc char[] { 'h', 'i' };
        Assert.AreEqual("  é|é |é|hi", Take(Alloc.Format($"{block,3}|{block.Span,-2}|{"é"u8}|{chars}")));
    }

    [TestMethod]
    public void CultureIsInvariantUnlessGiven()
    {
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        comma.NumberFormat.NumberDecimalSeparator = ",";
        CultureInfo before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = comma;
        try
        {
            Assert.AreEqual("1.5", Take(Alloc.Format($"{1.5}")));
            Assert.AreEqual("1,5", Take(Alloc.Format(comma, $"{1.5}")));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [TestMethod]
    public void LongTextsAndLongHolesGrow()
    {
        string wide = new('€', 50_000);
        string expected = "a" + wide + new string('0', 299) + "1" + new string(' ', 999) + "2";
        Assert.AreEqual(expected, Take(Alloc.Format($"a{wide}{1:D300}{2,1000}")));
        Assert.AreEqual(1, Alloc.Snapshot.Allocations);
    }

    [TestMethod]
    public void AHoleMayUseTheAllocator() =>
        Assert.AreEqual("a<b1>c", Take(Alloc.Format($"a<{Take(Alloc.Format($"b{1}"))}>c")));

    [TestMethod]
    public void AHoleThatThrowsLeaksNothing()
    {
        static int Fail() => throw new TimeoutException();
        Assert.ThrowsExactly<TimeoutException>(() => Alloc.Format($"{1,5000}{Fail()}"));
        Assert.ThrowsExactly<TimeoutException>(() => Alloc.Split($"{1,5000},{Fail()}", ','));
        Assert.ThrowsExactly<FormatException>(() => Alloc.Format($"a{1:Q}"));
        Assert.AreEqual(0, Alloc.Snapshot.Allocations);
    }

    [TestMethod]
    public void ACustomFormatterSeesStringsAndNullsAsInAString()
    {
        Quoting quoting = new();
        string name = "a", missing = null;
        int? none = null;
        using Block<byte> text = HeapAllocator.Shared.Format(quoting, $"{name} {name,6:x} {missing} {none} {1}");
        Assert.AreEqual(
            string.Create(quoting, $"{name} {name,6:x} {missing} {none} {1}"),
            System.Text.Encoding.UTF8.GetString(text.Span));
    }

    private sealed class Quoting : IFormatProvider, ICustomFormatter
    {
        public object GetFormat(Type formatType) => formatType == typeof(ICustomFormatter) ? this : null;

        public string Format(string format, object arg, IFormatProvider formatProvider) => $"<{arg}{format}>";
    }
}
