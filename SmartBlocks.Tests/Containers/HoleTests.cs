using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class HoleTests
{
    [TestMethod]
    public void ABlockOfBytesIsTextAsInFormat()
    {
        using Block<byte> name = HeapAllocator.Shared.CopyUtf8("né");
        using var text = DynamicString.New(HeapAllocator.Shared);
        text.Append($"[{name,3}]");
        Assert.AreEqual("[ né]", text.ToString());
    }

    [TestMethod]
    public void CommonValuesAreNotBoxedBeforeTheJitOptimises()
    {
        using var text = DynamicString.WithCapacity(HeapAllocator.Shared, 4096);
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            text.Clear();
            text.Append($"{'é'} {true} {(byte)1} {(sbyte)-2} {(short)3} {(ushort)4} {5u} {6ul:X2} {7.5m} {8} {9.5}");
            text.Append($" {TimeSpan.Zero} {DateTime.UnixEpoch:yyyy} {DateTimeOffset.UnixEpoch:MM} {Guid.Empty:N}");
        }));
        Assert.AreEqual($"é True 1 -2 3 4 5 06 7.5 8 9.5 00:00:00 1970 01 {Guid.Empty:N}", text.ToString());
    }

    [TestMethod]
    public void ANumberMayBeLongerThanTheStackBuffer()
    {
        using var text = DynamicString.New(HeapAllocator.Shared);
        text.Append($"{7:D300}");
        Assert.AreEqual($"{7:D300}", text.ToString());
    }

#if !NETSTANDARD_BUILD
    [TestMethod]
    [DataRow(-1)]
    [DataRow(129)]
    public void AValueThatMiscountsItsBytesIsRefused(int written)
    {
        using var text = DynamicString.New(HeapAllocator.Shared, "kept");
        Assert.ThrowsExactly<FormatException>(() => text.Append($"a{new Miscounting(written)}"));
        Assert.ThrowsExactly<FormatException>(() => text.AppendJoin(',', new[] { new Miscounting(written) }));
        Assert.AreEqual("kept", text.ToString());
    }
#endif

    [TestMethod]
    public void AValueIsAskedForItsStringOnce()
    {
        using var text = DynamicString.New(HeapAllocator.Shared);
        Wordy plain = new(), formattable = new FormattableWordy();
        text.Append($"{plain,1001}{formattable,-1003:xy}{(object)null,2}");
        Assert.AreEqual((1, 1), (plain.Calls, formattable.Calls));
        Assert.AreEqual($"{plain,1001}{formattable,-1003:xy}  ", text.ToString());
    }

    [TestMethod]
    public void FormatsThatAreNotAsciiAndNarrowNumbersComeOutRight()
    {
        using var text = DynamicString.WithCapacity(HeapAllocator.Shared, 100);
        DateTime? day = new DateTime(2031, 1, 1);
        text.Append($@"{day:yyyy\年} {5:0 🪙} ");
        text.Append((short)-2, "X4");
        text.Append((sbyte)-2, " 0 é");
        text.Append((sbyte)-2, "B");
        text.Append(true);
        text.Append(day.Value, "MM月");
        text.Append(Guid.Empty, "N");
        Assert.AreEqual($"2031年 5 🪙 FFFE- 2 é11111110True01月{Guid.Empty:N}", text.ToString());
    }

    [TestMethod]
    public void AUtf8StringKeepsItsBytesAndMakesNoGarbage()
    {
        using Utf8String name = Utf8String.New(HeapAllocator.Shared, [(byte)'a', (byte)0xFF]);
        using var text = DynamicString.WithCapacity(HeapAllocator.Shared, 100);
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            text.Clear();
            text.Append(name);
            text.Append($"{name}{(int?)7,2}");
        }));
        Assert.IsTrue(text.Equals([(byte)'a', 0xFF, (byte)'a', 0xFF, (byte)' ', (byte)'7']));
    }

#if !NETSTANDARD_BUILD
    [TestMethod]
    public void AValueThatFormatsItselfIntoASpanIsGivenRoom()
    {
        using var text = DynamicString.New(HeapAllocator.Shared);
        void Build()
        {
            text.Clear();
            text.Append($"{new Chars(2),3}{new Chars(500)}{new Bytes(2),3}{new Bytes(500):x}{(Half)1.5}");
            text.Append(new DateOnly(2031, 2, 3), "yyyy年");
            text.Append(new Chars(1));
        }

        Build();
        Assert.AreEqual($" éé{new string('é', 500)} bb{new string('b', 500)}1.52031年é", text.ToString());
#if !DEBUG
        // Code that is not optimized boxes a struct to call it through an interface.
        Assert.AreEqual(0, Check.Garbage(Build));
#endif
    }
#endif

    private readonly struct Chars(int length) : ISpanFormattable
    {
        public string ToString(string format, IFormatProvider formatProvider) => throw new NotSupportedException();

        public bool TryFormat(Span<char> to, out int charsWritten, ReadOnlySpan<char> format, IFormatProvider provider)
        {
            to.Fill('é');
            return (charsWritten = length) <= to.Length;
        }
    }

    private readonly struct Bytes(int length) : IUtf8SpanFormattable
    {
        public bool TryFormat(Span<byte> to, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider provider)
        {
            to.Fill((byte)'b');
            return (bytesWritten = length) <= to.Length;
        }
    }

    private readonly struct Miscounting(int written) : IUtf8SpanFormattable
    {
        public bool TryFormat(Span<byte> to, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider provider)
        {
            bytesWritten = written;
            return true;
        }
    }

    private class Wordy
    {
        public int Calls { get; private set; }

        public override string ToString()
        {
            Calls++;
            return new string('é', 1000);
        }
    }

    private sealed class FormattableWordy : Wordy, IFormattable
    {
        public string ToString(string format, IFormatProvider formatProvider) => ToString() + format;
    }
}
