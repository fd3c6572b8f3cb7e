using System.Globalization;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class StringTests
{
    // With this much more, a text no longer fits in its header.
    private const string Filler = "0123456789";
    private const char High = '\uD83D';
    private const char Low = '\uDE00';

    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static readonly CultureInfo s_invariant = CultureInfo.InvariantCulture;

    [TestMethod]
    public void TextCutAnywhereReadsAsInAStringBuilder()
    {
        var random = new Random(1);
        using var debug = new DebugAllocator(s_allocator, captureCallSites: false);
        for (int round = 0; round < 1500; round++)
        {
            using var text = DynamicString.New(debug);
            StringBuilder twin = new();
            string Piece() => new(random.GetItems(['a', 'b', 'é', '日', High, High, Low, Low], random.Next(4)));
            for (int step = 0; step < 12; step++)
            {
                string a = Piece(), b = Piece();
                char c = (a + Low)[0];
                int n = random.Next(3);
                switch (random.Next(11))
                {
                    case 0: text.Append(a); twin.Append(a); break;
                    case 1: text.Append(a.AsSpan()); twin.Append(a); break;
                    case 2: text.Append(c); twin.Append(c); break;
                    case 3: text.Append(c, n); twin.Append(c, n); break;
                    case 4: text.Append($"{a}{c}{b}"); twin.Append(a + c + b); break;
                    case 5: text.Append($"{a,2}{b,-2}"); twin.Append(s_invariant, $"{a,2}{b,-2}"); break;
                    case 6: text.AppendJoin(c, a, b); twin.AppendJoin(c, a, b); break;
                    case 7: text.Insert(0, "x"); twin.Insert(0, 'x'); break;
                    case 8: text.Replace("a", "cc"); twin.Replace("a", "cc"); break;
                    case 9: text.AppendLine(a); twin.AppendLine(a); break;
                    default: text.TrimExcess(); break;
                }

                Assert.IsTrue(text.Equals(Encoding.UTF8.GetBytes(twin.ToString())), $"round {round}, step {step}");
            }
        }
    }

    [TestMethod]
    public void HalfAPairIsForgottenWithItsBytes()
    {
        Action<DynamicString>[] edits =
        [
            text => text.Clear(), text => text.Resize(0), text => text.Remove(0, 3),
            text => text.Replace("\uFFFD", null),
        ];
        foreach (Action<DynamicString> edit in edits)
        {
            using var text = DynamicString.New(s_allocator, High.ToString());
            edit(text);
            text.Append("\uFFFD"u8);
            text.Append(Low);
            Assert.AreEqual("\uFFFD\uFFFD", text.ToString());
        }

        using var kept = DynamicString.New(s_allocator, "ab" + High);
        kept.Remove(0, 1);
        kept.Append(Low);
        kept.Append(High);
        "xyz"u8.CopyTo(kept.Span[^3..]);
        kept.Append(Low);
        Assert.AreEqual("b\U0001F600xyz\uFFFD", kept.ToString());
    }

    [TestMethod]
    public void ACharacterThatIsNotAsciiIsFoundAtEveryPlace()
    {
        using var text = DynamicString.WithCapacity(s_allocator, 1000);
        for (int length = 0; length < 140; length++)
        {
            for (int place = -1; place < length; place++)
            {
                char odd = place % 2 == 0 ? '\u0080' : '\u0141';
                string piece = new([.. Enumerable.Range(0, length).Select(i => i == place ? odd : (char)(i % 128))]);
                text.Clear();
                text.Append(piece);
                text.Append($"{piece}{place}");
                Assert.AreEqual(string.Create(s_invariant, $"{piece}{piece}{place}"), text.ToString());
            }
        }
    }

    [TestMethod]
    public void CharactersOfEveryLengthAreEncodedInAnyRoom()
    {
        var random = new Random(4);
        using var debug = new DebugAllocator(s_allocator, captureCallSites: false, report: Assert.Fail);
        char[] edges = ['a', '\u007F', '\u0080', '\u07FF', '\u0800', '\uD7FF', '\uE000', '\uFFFF', High, Low];
        for (int round = 0; round < 4000; round++)
        {
            int length = random.Next(round % 20 == 0 ? 300 : 14), kinds = random.Next(1, edges.Length + 1);
            string piece = round % 3 == 0
                ? new([.. Enumerable.Range(0, length).Select(_ => (char)random.Next(0x80 << random.Next(10)))])
                : new(random.GetItems<char>(edges.AsSpan(0, kinds), length));
            using var text = DynamicString.WithCapacity(debug, random.Next((3 * length) + 8));
            text.Append(piece);
            text.Append($"|{piece}");
            Assert.IsTrue(text.Equals(Encoding.UTF8.GetBytes(piece + "|" + piece)), $"round {round}");
        }
    }

    [TestMethod]
    public void IntegersOfEveryLengthAreRight()
    {
        var random = new Random(2);
        IEnumerable<long> values = Enumerable.Range(0, 19)
            .SelectMany(power => Enumerable.Range(-1, 3).Select(offset => (long)Math.Pow(10, power) + offset))
            .Concat(Enumerable.Range(0, 10_000).Select(i => i * 10_001L))
            .Concat(Enumerable.Range(0, 5000).Select(i => random.NextInt64() >> (i % 63)))
            .Concat([long.MaxValue, long.MinValue, int.MinValue]);
        using var text = DynamicString.New(s_allocator);
        foreach (long value in values)
        {
            text.Clear();
            text.Append(value);
            text.Append((int)value);
            text.Append($"{-value}{(int)value}");
            Assert.AreEqual(string.Create(s_invariant, $"{value}{(int)value}{-value}{(int)value}"), text.ToString());
        }
    }

    [TestMethod]
    public void NothingIsWrittenPastTheCapacity()
    {
        Action<DynamicString>[] steps =
        [
            text => text.Append(long.MinValue), text => text.Append(7), text => text.Append($"{7}"),
            text => text.Append("thirteen char"), text => text.Append(0.125), text => text.Append("日本"),
        ];
        using var debug = new DebugAllocator(s_allocator, report: Assert.Fail);
        foreach (Action<DynamicString> step in steps)
        {
            using var roomy = DynamicString.WithCapacity(debug, 100);
            step(roomy);
            for (int capacity = 0; capacity < 30; capacity++)
            {
                using var text = DynamicString.WithCapacity(debug, capacity);
                step(text);
                Assert.AreEqual(roomy, text);
                Assert.AreEqual(capacity >= text.Count, text.Capacity == capacity, "It grows only when it must.");
            }
        }
    }

    [TestMethod]
    public void NumbersIgnoreTheCurrentCulture()
    {
        CultureInfo before = CultureInfo.CurrentCulture, odd = (CultureInfo)s_invariant.Clone();
        (odd.NumberFormat.NumberDecimalSeparator, odd.NumberFormat.NegativeSign) = (",", "~");
        CultureInfo.CurrentCulture = odd;
        try
        {
            using var text = DynamicString.New(s_allocator);
            text.Append(-1.5);
            text.Append(-0.1f);
            text.Append(-2.50m);
            text.Append((short)-3);
            text.Append(' ');
            text.Append(ulong.MaxValue);
            text.Append(' ');
            text.Append(uint.MaxValue);
            text.Append(-1, "X");
            text.Append(-Math.PI, "F2");
            text.AppendJoin(";", [-1.5, 2]);
            Assert.AreEqual("-1.5-0.1-2.50-3 18446744073709551615 4294967295FFFFFFFF-3.14-1.5;2", text.ToString());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [TestMethod]
    public void ReplaceMatchesTheTwin()
    {
        var random = new Random(3);
        string Some(int least, int most) => new(random.GetItems(['a', 'a', 'b', 'é'], random.Next(least, most)));
        for (int round = 0; round < 3000; round++)
        {
            string start = Some(0, 30), from = Some(1, 4), to = Some(0, round % 100 == 0 ? 300 : 6);
            using var text = DynamicString.New(s_allocator, start);
            text.Replace(from, to);
            text.Replace('b', '日');
            text.Replace('a', 'c');
            Assert.AreEqual(
                new StringBuilder(start).Replace(from, to).Replace('b', '日').Replace('a', 'c').ToString(),
                text.ToString());
        }

        using var own = DynamicString.New(s_allocator, "abca");
        own.Replace(own.Window(0, 1), own.Span);
        Assert.AreEqual("abcabcabca", own.ToString());
    }

    [TestMethod]
    public void LinesAndJoinsTakeEveryKindOfText()
    {
        using var text = DynamicString.New(s_allocator, "a");
        using var words = DynamicList<DynamicString>.From(s_allocator, [DynamicString.New(s_allocator, "é")]);
        text.AppendLine(text.Span);
        text.AppendLine(words[0]);
        text.AppendLine($"{1}");
        text.AppendLine("b".AsSpan());
        text.AppendLine();
        text.AppendJoin(", ", "x", null, "yz");
        text.AppendJoin('|', words);
        text.AppendJoin(null, Enumerable.Range(1, 3));
        Assert.AreEqual("aa\né\n1\nb\n\nx, , yzé123".ReplaceLineEndings(), text.ToString());
    }

    [TestMethod]
    public void AJoinOfStringsIsWholeWhateverRoomIsLeft()
    {
        for (int capacity = 1; capacity < 40; capacity++)
        {
            using var debug = new DebugAllocator(s_allocator, captureCallSites: false);
            using var failing = new FailingAllocator(debug, failAfter: 2);
            using var text = DynamicString.WithCapacity(failing, capacity);
            text.Append('>');
            void Join() => text.AppendJoin(", ", "one", null, "", "a longer fourth");
            const string Joined = ">one, , , a longer fourth";
            if (text.Capacity < Joined.Length)
                Assert.ThrowsExactly<InsufficientMemoryException>(Join);
            else
                Join();
            Assert.AreEqual(text.Capacity < Joined.Length ? ">" : Joined, text.ToString());
        }
    }

    [TestMethod]
    public void EveryWayToGrowIsWholeOrNothing()
    {
        Action<DynamicString>[] steps =
        [
            text => text.Append(123), text => text.Append(1.25), text => text.Append('x', 3),
            text => text.Append(Low + "xy"), text => text.Append($"{Low}xy"), text => text.AppendLine("xy"),
            text => text.AppendLine("xy"u8), text => text.AppendLine(text), text => text.AppendLine($"{12}"),
            text => text.AppendJoin(',', [1, 2]), text => text.Insert(1, "xyz"), text => text.Replace("a", "wxyz"),
        ];
        foreach (Action<DynamicString> grow in steps)
        {
            using var failing = new FailingAllocator(s_allocator, failAfter: 2);
            using var text = DynamicString.WithCapacity(failing, 16);
            text.Append(Filler + "a" + High);
            Assert.ThrowsExactly<InsufficientMemoryException>(() => grow(text));
            text.Append(Low);
            Assert.AreEqual(Filler + "a\U0001F600", text.ToString());
            Assert.IsGreaterThan(2, FailureSweep.Run(allocator =>
            {
                using var swept = DynamicString.New(allocator, Filler + "ab");
                grow(swept);
            }));
        }
    }

    [TestMethod]
    public void TryFormsReturnFalse()
    {
        using var arena = ArenaAllocator.Fixed(64 + 16);
        using var text = DynamicString.New(arena, Filler + "abcdef");
        bool[] results =
        [
            text.TryAppend(1), text.TryAppend(1L), text.TryAppend(1UL), text.TryAppend(1f), text.TryAppend(1.0),
            text.TryAppend(1m), text.TryAppend('日', long.MaxValue), text.TryInsert(0, "a"),
        ];
        Assert.DoesNotContain(true, results);

        using var failing = new FailingAllocator(s_allocator, failAfter: 2);
        using var full = DynamicString.New(failing, Filler + "ab");
        Assert.IsFalse(full.TryReplace("a", "cc") || full.TryReplace("a"u8, "cc"u8) || full.TryInsert(0, "c".AsSpan()));
        Assert.IsTrue(full.TryReplace("a", "c") && full.Equals(Filler + "cb"));
    }

    [TestMethod]
    public void BuildingMakesNoGarbage()
    {
        using var text = DynamicString.New(s_allocator);
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            text.Clear();
            text.Append(1);
            text.Append(2.5, "F3");
            text.Append(3m);
            text.Append('-', 4);
            text.AppendLine($"{5} {6.5}");
            text.AppendJoin(", ", text.Span);
            text.Insert(1, "é");
            text.Replace("é", "e");
        }));
    }
}
