using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class DebuggedStringTests
{
    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    [TestMethod]
    public void ShortTextLiesInTheValueAsItDoesWithoutDebugging()
    {
        using var debug = new DebugAllocator(s_heap, captureCallSites: false);
        foreach (IAllocator allocator in new[] { s_heap, debug })
        {
            for (int length = 1; length <= Utf8String.MaxInlineLength; length++)
            {
                using var names = DynamicList<Utf8String>.New(allocator);
                names.Add(Utf8String.New(allocator, new string('z', length)));
                names.Add(Utf8String.New(allocator, new string('y', length)));
                ReadOnlySpan<byte> first = names[0].Span;
                names.Sort();
                Assert.AreEqual(new string('y', length), Encoding.UTF8.GetString(first));
            }
        }
    }

#if !NETSTANDARD_BUILD
    [TestMethod]
    public void GuardPagesStopTheSpanOfAShortStringThatMoved() =>
        Assert.Contains(nameof(AccessViolationException), Contract.ChildProcess.Run(ReadAfterGrowth, []).Errors);

    private static void ReadAfterGrowth()
    {
        using var debug = DebugAllocator.WithGuardPages(s_heap);
        using var names = DynamicList<Utf8String>.New(debug);
        names.Add(Utf8String.New(debug, "short"));
        ReadOnlySpan<byte> first = names[0].Span;
        names.EnsureCapacity(100);
        Console.WriteLine(first[0]);
    }
#endif

    [TestMethod]
    public void ALeakAndASecondOwnerAreFoundAtEveryLengthAmongEqualTexts()
    {
        for (int length = 0; length < 40; length++)
        {
            List<string> reports = [];
            using var debug = new DebugAllocator(s_heap, captureCallSites: false, report: reports.Add);
            string content = new('q', length);
            Utf8String leaked = Utf8String.New(debug, content), shared = Utf8String.New(debug, content), copy = shared;
            shared.Dispose();
            shared.Dispose();
            debug.Check();
            Assert.IsEmpty(reports, "The same variable may be disposed again.");
            Assert.IsTrue(leaked == content && !copy.IsAlive);

            copy.Dispose();
            debug.CheckLeaks();
            Assert.Contains("Double Dispose: a stale copy of block #2", reports.Single());
            Assert.Contains("Leak: block #1", reports.Single());
            leaked.Dispose();
        }
    }

    [TestMethod]
    [DataRow(29)]
    [DataRow(30)]
    [DataRow(31)]
    public void MoreCopiesThanThereAreNumbersRaiseNoFalseAlarm(int length)
    {
        var arena = new ArenaAllocator();
        using var debug = new DebugAllocator(arena, captureCallSites: false);
        string content = new('r', length);
        Utf8String[] Many() => [.. Enumerable.Range(0, 300).Select(_ => Utf8String.New(debug, content))];
        Array.ForEach(Many(), text => text.Dispose());
        Utf8String[] released = Many();
        arena.Reset();
        Assert.IsFalse(released[0].IsAlive);
        Utf8String[] live = Many();
        Array.ForEach(released, text => text.Dispose());
        Assert.IsTrue(live.All(text => text == content));
        Array.ForEach(live, text => text.Dispose());
    }

    [TestMethod]
    public void ALiveStringOutlastsAnyNumberOfOthers()
    {
        using var debug = new DebugAllocator(s_heap, captureCallSites: false);
        Utf8String live = Utf8String.New(debug, "live"), dead = Utf8String.New(debug, "dead"), copy = dead;
        dead.Dispose();
        for (int i = 0; i < 140_000; i++)
            Utf8String.New(debug, "other"u8).Dispose();
        Assert.IsTrue(live == "live" && !copy.IsAlive);
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy.Length);
        live.Dispose();
    }
}
