using System.Globalization;
using System.Numerics;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

/// <summary>Both handlers give what string.Format gives, or throw as it does, for any type, format and width.</summary>
[TestClass]
public sealed class FormatPropertyTests
{
    private static readonly string[] s_numberFormats =
    [
        "G", "D5", "X4", "x", "B", "N2", "F3", "E2", "C", "P1", "R", "Q", "D200", "0.00", "#,##0;(#);zéro", "0 🪙",
        "0‰", @"\€0", "'円'0",
    ];

    private static readonly string[] s_dateFormats =
        ["O", "R", "s", "d", "F", "T", "Q", @"yyyy\年", "MM月dd日", "'é'HH:mm 🕒", "dddd MMMM"];

    private readonly Random _random = new(1);

    [TestMethod]
    public void Numbers()
    {
        long Integer() => (_random.NextInt64() << 1) >> _random.Next(64);
        double Real() => _random.Next(8) == 0
            ? _random.GetItems([double.NaN, double.NegativeInfinity, -0.0, double.MaxValue], 1)[0]
            : Integer() / 1024.0;
        Compare(() => (sbyte)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (byte)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (short)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (ushort)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (int)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (uint)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (nint)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(Integer, s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (ulong)Integer(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(Real, s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (float)Real(), s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => Integer() / 100m, s_numberFormats, (text, value, format) => text.Append(value, format));
        Compare(() => (Half)Real(), s_numberFormats, AppendExtensions.Append);
        Compare(() => (Int128)Integer() * Integer(), s_numberFormats, AppendExtensions.Append);
        Compare(() => BigInteger.Pow(Integer(), _random.Next(12)), s_numberFormats, AppendExtensions.Append);
        Compare(() => _random.Next(3) == 0 ? null : (int?)Integer(), s_numberFormats);
        Compare(() => _random.Next(3) == 0 ? null : (object)Real(), s_numberFormats);
    }

    [TestMethod]
    public void DatesAndOtherValues()
    {
        DateTime Date() => new(_random.NextInt64(DateTime.MaxValue.Ticks), DateTimeKind.Utc);
        string Word() => new(_random.GetItems(['a', 'é', '日', '\uD83D', '\uDE00'], _random.Next(5)));
        Compare(Date, s_dateFormats, AppendExtensions.Append);
        Compare(() => new DateTimeOffset(Date()), s_dateFormats, AppendExtensions.Append);
        Compare(() => DateOnly.FromDateTime(Date()), s_dateFormats, AppendExtensions.Append);
        Compare(() => TimeOnly.FromDateTime(Date()), s_dateFormats, AppendExtensions.Append);
        Compare(() => _random.Next(3) == 0 ? null : (DateTime?)Date(), s_dateFormats);
        Compare(() => Date() - Date(), ["c", "G", @"hh\時mm\分", "Q"], AppendExtensions.Append);
        Compare(() => new Guid(_random.Next(), 1, 2, new byte[8]), ["N", "B", "X", "é"], AppendExtensions.Append);
        Compare(() => (FileShare)_random.Next(40), ["G", "D", "X", "F", "é"], AppendExtensions.Append);
        Compare(() => new Version(1, _random.Next()), ["x"]);
        Compare(() => new Rune(0x1F600 + _random.Next(9)), ["x"]);
        Compare(() => _random.Next(2) == 0, ["x"]);
        Compare(() => (Word() + "a")[0], ["x"]);
        Compare(() => (Word(), 1), ["x"]);
        Compare(Word, ["x"]);
    }

    private static string Outcome(Func<byte[]> format)
    {
        try
        {
            return Convert.ToHexString(format());
        }
        catch (FormatException)
        {
            return "refused";
        }
    }

    private void Compare<T>(Func<T> next, string[] formats, Action<DynamicString, T, string> append = null)
    {
        for (int round = 0; round < 6 * (formats.Length + 1); round++)
        {
            T value = next();
            string format = formats.ElementAtOrDefault(round % (formats.Length + 1));
            int width = _random.Next(3) == 0 ? 0 : _random.Next(-150, 150) >> _random.Next(5);
            string hole = format is null ? "" : ":" + format, name = $"{typeof(T)} {value} in {width}{hole}";
            string Standard(string whole) =>
                Outcome(() => Encoding.UTF8.GetBytes(string.Format(CultureInfo.InvariantCulture, whole, value)));
            string Built(Action<DynamicString> build) => Outcome(() =>
            {
                using var text = DynamicString.WithCapacity(HeapAllocator.Shared, _random.Next(60));
                build(text);
                return text.Span.ToArray();
            });

            string expected = Standard(FormattableString.Invariant($"é{{0,{width}{hole}}}."));
            Assert.AreEqual(
                expected,
                Built(text =>
                {
                    DynamicString.AppendHandler handler = new(2, 1);
                    handler.AppendLiteral("é");
                    handler.AppendFormatted(value, width, format);
                    handler.AppendLiteral(".");
                    text.Append(ref handler);
                }),
                name);
            Assert.AreEqual(
                expected,
                Outcome(() =>
                {
                    Utf8Handler handler = new(2, 1);
                    handler.AppendLiteral("é");
                    handler.AppendFormatted(value, width, format);
                    handler.AppendLiteral(".");
                    using Block<byte> block = HeapAllocator.Shared.Format(ref handler);
                    return block.ToArray();
                }),
                name);
            if (append is not null)
                Assert.AreEqual(Standard($"{{0{hole}}}"), Built(text => append(text, value, format)), name);
        }
    }
}
