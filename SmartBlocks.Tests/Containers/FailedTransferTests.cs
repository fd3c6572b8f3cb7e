using System.Runtime.InteropServices;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>When a call fails half way, each value still has exactly one owner.</summary>
[TestClass]
public sealed class FailedTransferTests : IDisposable
{
    private readonly DebugAllocator _debug = new(new SlabAllocator());

    public void Dispose() => _debug.Dispose();

    [TestMethod]
    public void AMapThatIsOfferedItsOwnKeyAgainKeepsIt()
    {
        using var map = DynamicMap<DynamicString, int>.New(_debug);
        DynamicString key = Text("a");
        map.Add(key, 1);
        List<KeyValuePair<DynamicString, int>> again = [new(key, 2)];
        Assert.ThrowsExactly<ArgumentException>(() => map.AddRange(again));
        Assert.AreEqual(1, map.GetValueOrDefault("a"));
    }

    [TestMethod]
    public void ASetTakesTheItemsAfterOneThatFails()
    {
        using var set = DynamicSet<DynamicString>.New(_debug);

        // It is disposed twice, which the debug allocator would report.
        var twice = DynamicString.New(SystemAllocator.Shared, "a");
        DynamicString[] items = [Text("a"), twice, twice, Text("z")];
        Assert.ThrowsExactly<ObjectDisposedException>(() => set.AddRange(items));
        Assert.IsTrue(set.Contains("z"));
    }

    [TestMethod]
    public void APriorityQueueThatItsSourceDisposesFreesWhatItHadGathered()
    {
        var queue = DynamicPriorityQueue<DynamicString, int>.New(_debug);
        DynamicString element = Text("a");
        Assert.ThrowsExactly<ObjectDisposedException>(() => queue.EnqueueRange(Source()));
        Assert.IsFalse(element.IsAlive);

        IEnumerable<(DynamicString, int)> Source()
        {
            yield return (element, 1);
            queue.Dispose();
        }
    }

    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    public void AListOfOwnersIsFreedWhicheverFreeThrowsOnce(int freesBefore)
    {
        using MeddlingAllocator flaky = new(_debug);
        var list = DynamicList<DynamicString>.New(flaky);
        list.Add(Text("a"));
        flaky.Arm(freesBefore, () => throw new IOException());
        Assert.ThrowsExactly<IOException>(() => list.Dispose());
        list.Dispose();
        _debug.CheckLeaks();
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void AStringCanAppendItsOwnBytesAsCharactersWhileItGrows(bool asLine)
    {
        string characters = new('\u4e00', 64);
        using var text = DynamicString.New(_debug, Encoding.Unicode.GetBytes(characters).AsSpan());
        ReadOnlySpan<char> own = MemoryMarshal.Cast<byte, char>(text.Span);
        if (asLine)
            text.AppendLine(own);
        else
            text.Append(own);
        Assert.AreEqual(characters, text.ToString(128, 192));
    }

    private DynamicString Text(string text) => DynamicString.New(_debug, text);
}
