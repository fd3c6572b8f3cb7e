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

    [TestMethod]
    public void AValueIsAskedForItsStringOnce()
    {
        using var text = DynamicString.New(HeapAllocator.Shared);
        Wordy plain = new(), formattable = new FormattableWordy();
        text.Append($"{plain,1001}{formattable,-1003:xy}{(object)null,2}");
        Assert.AreEqual((1, 1), (plain.Calls, formattable.Calls));
        Assert.AreEqual($"{plain,1001}{formattable,-1003:xy}  ", text.ToString());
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
