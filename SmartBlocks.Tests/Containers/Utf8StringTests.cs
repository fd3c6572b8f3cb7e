using System.Runtime.CompilerServices;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class Utf8StringTests
{
    private const string Long = "This text is too long to lie in the value itself.";

    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    /// <summary>Text of every width, around the lengths at which its form changes.</summary>
    internal static string RandomText(Random random)
    {
        string[] letters = random.Next(4) switch
        {
            0 => ["a", "B", "\0"],
            1 => ["a", "A", "z", "Z", "@", "[", "`", "{"],
            2 => ["a", "\u007F", "\u0080", "é", "É", "\u07FF"],
            _ => ["a", "é", "\u0800", "年", "\uFFFF", "🪙"],
        };
        int length = random.Next(20) == 0 ? random.Next(250, 300) : random.Next(random.Next(2) == 0 ? 6 : 70);
        return string.Concat(random.GetItems(letters, length));
    }

    [TestMethod]
    public void TheDefaultValueIsTheEmptyString()
    {
        Utf8String none = default, made = Utf8String.New(s_allocator, "");
        Assert.AreEqual(32, Unsafe.SizeOf<Utf8String>());
        Assert.AreEqual((0, true, true, ""), (none.Length, none.IsEmpty, none.IsAlive, none.ToString()));
        Assert.IsTrue(made == default && none == "" && none.GetHashCode() == made.GetHashCode());
        none.Dispose();
    }

    [TestMethod]
    public void OnlyTextOver31BytesTakesABlock()
    {
        using var stats = new StatsAllocator(s_allocator);
        for (int length = 0; length < 70; length++)
        {
            using var text = Utf8String.New(stats, new string('x', length));
            Assert.AreEqual(length > 31 ? (1, length) : (0, 0), (stats.Snapshot.LiveBlocks, stats.Snapshot.LiveBytes));
        }

        using var wide = Utf8String.New(stats, new string('é', 16));
        Assert.AreEqual(32, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ItBehavesAsItsBytesDo()
    {
        var random = new Random(1);
        using var debug = new DebugAllocator(s_allocator, captureCallSites: false);
        IAllocator Either() => random.Next(3) == 0 ? debug : s_allocator;
        for (int round = 0; round < 5000; round++)
        {
            string one = RandomText(random);
            string other = random.Next(4) switch { 0 => one, 1 => one + RandomText(random), _ => RandomText(random) };
            ReadOnlySpan<byte> x = Encoding.UTF8.GetBytes(one), y = Encoding.UTF8.GetBytes(other);
            using Utf8String left = Utf8String.New(Either(), one), right = Utf8String.New(Either(), y);
            Assert.IsTrue(left.Span.SequenceEqual(x) && left.Length == x.Length && (x.IsEmpty || left[^1] == x[^1]));
            Assert.AreEqual(other, right.ToString());

            bool same = one == other;
            Assert.AreEqual((same, same, same, same), (left == right, left == other, one == right, left.Equals(y)));
            Assert.AreEqual(same, left.GetHashCode() == right.GetHashCode());
            int order = Math.Sign(x.SequenceCompareTo(y));
            Assert.AreEqual((order, -order), (Math.Sign(left.CompareTo(right)), Math.Sign(right.CompareTo(left))));
            Assert.AreEqual((order < 0, order >= 0), (left < right, left >= right));
            Assert.AreEqual(
                (y.StartsWith(x), y.EndsWith(x), y.IndexOf(x), y.LastIndexOf(x), y.IndexOf(x) >= 0),
                (right.StartsWith(one), right.EndsWith(one), right.IndexOf(one), right.LastIndexOf(one),
                    right.Contains(one)));
            Assert.AreEqual(
                (y.IndexOf("é"u8), y.LastIndexOf("a"u8), y.EndsWith("é"u8)),
                (right.IndexOf('é'), right.LastIndexOf('a'), right.EndsWith('é')));

            using Utf8String both = Utf8String.Concat(Either(), x, y), tail = both.Substring(Either(), x.Length);
            using Utf8String head = both.Substring(Either(), 0, x.Length), clone = both.Clone();
            Assert.IsTrue(clone == one + other && head == left && tail == right);
        }
    }

    [TestMethod]
    public void WhatIsNotValidIsKeptAsBytesAndReplacedInUtf16()
    {
        using Utf8String bytes = Utf8String.New(s_allocator, [0xFF, 0x41]),
            half = Utf8String.New(s_allocator, "a\uD83E");
        Assert.AreEqual((0xFF, "\uFFFDA", "a\uFFFD"), (bytes[0], bytes.ToString(), half.ToString()));
    }

    [TestMethod]
    [DataRow("Tromsø")]
    [DataRow(Long)]
    public void ItIsFormattedAsAStringIs(string content)
    {
        using var text = Utf8String.New(s_allocator, content);
        using var built = DynamicString.New(s_allocator);
        built.Append($"[{text,60}|{text}]");
        Assert.AreEqual($"[{content,60}|{content}]", built.ToString());
        Assert.AreEqual($"[{content,-60}]", $"[{text,-60}]");
#if !NETSTANDARD_BUILD
        Assert.IsFalse(text.TryFormat(new char[5], out int chars) || text.TryFormat(new byte[6], out _) || chars != 0);
#endif
    }

    [TestMethod]
    public void EveryCopyOfAFreedStringThrows()
    {
        using var arena = new ArenaAllocator();
        Utf8String disposed = Utf8String.New(s_allocator, Long), reset = Utf8String.New(arena, Long);
        disposed.Dispose();
        arena.Reset();
        using var next = Utf8String.New(arena, Long);
        foreach (Utf8String stale in new[] { disposed, reset })
        {
            Func<object>[] uses =
            [
                () => stale.Length, () => stale.Span.Length, () => stale[0], stale.ToString, () => stale.Clone(),
                () => stale.GetHashCode(), () => stale.Equals(stale), () => stale == "x",
                () => stale.CompareTo(default),
            ];
            Assert.IsFalse(stale.IsAlive);
            foreach (Func<object> use in uses)
                Assert.AreEqual("Utf8String", Assert.ThrowsExactly<ObjectDisposedException>(use).ObjectName);
            stale.Dispose();
        }

        Assert.IsTrue(next == Long);
    }

    [TestMethod]
    [DataRow("")]
    [DataRow("short")]
    public void UnderADebugAllocatorEveryStringIsChecked(string content)
    {
        Func<Allocator, Allocator>[] wrappers =
        [
            debug => debug, debug => new StatsAllocator(debug), debug => new FailingAllocator(debug, 100),
            debug => new SynchronizedAllocator(new LimitAllocator(debug, 1 << 20)),
            debug => new FreeListAllocator(debug, 1000, 2000),
        ];
        foreach (Func<Allocator, Allocator> wrap in wrappers)
        {
            var debug = new DebugAllocator(s_allocator);
            using Allocator allocator = wrap(debug);
            var text = Utf8String.New(allocator, content);
            Assert.ThrowsExactly<InvalidOperationException>(debug.CheckLeaks);
            text.Dispose();
            text.Dispose();
            Assert.ThrowsExactly<ObjectDisposedException>(() => text.Length);

            var set = DynamicSet<Utf8String>.New(allocator);
            set.Add(content);
            Utf8String key = set.Single();
            Assert.IsTrue(set.Contains(content) && set.Contains(Utf8String.New(s_allocator, content)));
            set.Dispose();
            Assert.IsFalse(key.IsAlive);
        }
    }

    [TestMethod]
    public void BadArgumentsAndRefusalsAreReported()
    {
        var text = Utf8String.New(NullAllocator.Shared, "short");
        Assert.IsFalse(Utf8String.TryNew(NullAllocator.Shared, Long, out Utf8String none) || !none.IsEmpty);
        Assert.IsFalse(Utf8String.TryNew(NullAllocator.Shared, new string('x', 300), out _));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Utf8String.New(NullAllocator.Shared, Long));
        Assert.ThrowsExactly<ArgumentNullException>(() => Utf8String.New(null, "short"));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text[5]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text.Substring(s_allocator, 6));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text.Substring(s_allocator, 2, 4));
        Assert.IsTrue(Utf8String.TryNew(s_allocator, text.Span[1..], out text) && text == "hort");
    }

    [TestMethod]
    public void AnAllocatorThatFreesTheSourceOfACloneLosesNothing()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var meddler = new MeddlingAllocator(stats);
        var text = Utf8String.New(meddler, Long);
        meddler.Arm(0, text.Dispose);
        Assert.ThrowsExactly<ObjectDisposedException>(() => text.Clone());
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }
}
