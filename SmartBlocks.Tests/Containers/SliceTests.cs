using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SliceTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void EveryRangeGivesWhatASpanGives()
    {
        byte[] items = [1, 2, 3, 4];
        using var list = DynamicList<byte>.From(s_allocator, items);
        using var stack = DynamicStack<byte>.From(s_allocator, items);
        using var text = DynamicString.New(s_allocator, items);
        using Block<byte> block = s_allocator.Allocate<byte>(4);
        items.CopyTo(block.Span);
        Index[] indexes = [.. Enumerable.Range(0, 12).Select(i => new Index(i / 2, fromEnd: i % 2 == 0))];
        foreach (Range range in indexes.SelectMany(start => indexes.Select(end => start..end)))
            AllSame(() => items.AsSpan()[range], () => list[range], () => stack[range], () => text[range]);
        for (int start = -1; start < 6; start++)
        {
            long at = start;
            AllSame(
                () => items.AsSpan(start),
                () => list.Slice(at), () => stack.Slice(at), () => text.Slice(at), () => block.Slice(at).Span);
            for (long n = -1; n < 6; n++)
            {
                AllSame(
                    () => items.AsSpan(start, (int)n),
                    () => list.Slice(at, n), () => stack.Slice(at, n), () => text.Slice(at, n));
            }
        }

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list.Slice(1, long.MaxValue).Length);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list.Slice(0, (1L << 32) + 1).Length);
    }

    [TestMethod]
    public void ASliceIsAViewOfALiveList()
    {
        var list = DynamicList<int>.From(s_allocator, [4, 3, 2, 1]);
        list[1..].Sort();
        list.AddRange(list[..2]);
        CollectionAssert.AreEqual((int[])[4, 1, 2, 3, 4, 1], list.ToArray());
        Assert.Contains("2..9", Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list[2..9].Length).Message);
        list.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => list[..0].Length);
    }

    private static void AllSame(params Func<Span<byte>>[] calls) =>
        Assert.HasCount(1, calls.Select(Outcome).Distinct());

    private static string Outcome(Func<Span<byte>> call)
    {
        try
        {
            return Convert.ToHexString(call());
        }
        catch (ArgumentOutOfRangeException)
        {
            return "refused";
        }
    }
}
