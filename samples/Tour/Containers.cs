using SmartBlocks;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace Tour;

internal static class Containers
{
    private const int Count = 300;

    public static void Visit(IAllocator allocator)
    {
        using StatsAllocator stats = new(allocator, leaveOpen: true);
        Sequences(stats);
        QueueAndBits(stats);
        Tables(stats);
        Nested(stats);
        Text(stats);
        Check.That(stats.Snapshot.LiveBytes == 0, "the containers free all that they take");
    }

    private static void Sequences(IAllocator allocator)
    {
        using var stack = DynamicStack<int>.New(allocator);
        using var queue = DynamicQueue<int>.New(allocator);
        using var list = DynamicList<int>.New(allocator);
        for (int i = 0; i < Count; i++)
        {
            stack.Push(i);
            queue.Enqueue(i);
            list.Insert(0, i);
        }

        list.Sort();
        foreach (int item in list)
            Check.That(queue.Dequeue() == item && stack.Pop() == Count - 1 - item, "the sequences keep their order");
    }

    private static void QueueAndBits(IAllocator allocator)
    {
        using var queue = DynamicPriorityQueue<int, long>.New(allocator);
        using var bits = DynamicBitSet.New(allocator, Count);
        for (int i = 0; i < Count; i++)
        {
            queue.Enqueue(i * 7 % Count, priority: i * 7 % Count);
            bits[i] = i % 3 == 0;
        }

        for (int i = 0; i < Count; i++)
            Check.That(queue.Dequeue() == i, "a priority queue gives the least first");
        Check.That(bits.PopCount() == Count / 3 && bits.NextSetBit(64) == 66, "a bit set counts and finds its bits");
        Check.That(bits.Not().PopCount() == 2 * Count / 3, "a bit set has no bits past its end");
    }

    private static void Tables(IAllocator allocator)
    {
        using var squares = DynamicMap<int, long>.New(allocator);
        using var digits = DynamicSet<long>.New(allocator);
        for (int i = 0; i < Count; i++)
        {
            squares.Add(i, i * i);
            digits.Add(i * i % 10);
        }

        Check.That(squares.Remove(7) && !squares.ContainsKey(7) && squares[17] == 289, "a map finds its keys");
        Check.That(digits.Count == 6 && !digits.Contains(2), "squares end in six digits");

        using var ages = DynamicMap<DynamicString, int>.New(allocator);
        ages.Add(DynamicString.New(allocator, "oak"u8), 300);
        Check.That(ages.ContainsKey("oak"u8) && ages.Remove("oak"u8) && ages.IsEmpty, "a span finds a string key");
    }

    private static void Nested(IAllocator allocator)
    {
        var box = Box<DynamicList<DynamicString>>.New(allocator, DynamicList<DynamicString>.New(allocator));
        var name = DynamicString.New(allocator, "größe"u8);
        box.Value.Add(name);
        box.Value[0].Append($" {Count}");
        Check.That(name.ToString() == "größe 300", "a copy is the same container");

        box.Dispose();
        Check.Throws<ObjectDisposedException>(() => name.Append('x'), "a string in a disposed list");
    }

    private static void Text(IAllocator allocator)
    {
        using Block<byte> line = allocator.Format($"x={Count},y={-4}");
        using Block<byte> encoded = allocator.EncodeBase64(line.Span);
        using Block<byte> decoded = allocator.DecodeBase64(encoded.Span);
        using Tokens fields = allocator.Split(decoded.Span, ',');
        Check.That(fields.Count == 2 && fields[1].SequenceEqual("y=-4"u8), "text survives the round trip");
    }
}
