using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicPriorityQueue against PriorityQueue. An element follows from its priority, so ties cannot tell them apart.
internal static partial class Rows
{
    private static void AddPriorityQueues(List<Row> rows)
    {
        Section section = new(rows, "priority queue", typeof(DynamicPriorityQueue<,>));
        PriorityQueues(section.Of(Kinds.Ints, Tiny, Large));
        PriorityQueues(section.Of(Kinds.Doubles, Medium));
        PriorityQueues(section.Of(Kinds.Tuples, Tiny, Large));
        PriorityQueues(section.Of(Kinds.Records, Medium));
        PriorityQueues(section.Of(Kinds.Compared, Medium), OwnComparer.Instance);

        // In these rows the priorities keep rising, as times do.
        Sheet<long> sheet = section.Of(Kinds.Times, Medium);
        static (long, long)[] Pairs(Data<long> d) => [.. d.Items.Select(x => (x, x))];
        var pairs = sheet.With(Pairs);
        pairs.Row("From",
            (items, _, _) =>
            {
                using var queue = DynamicPriorityQueue<long, long>.From(Heap, items);
                return queue.Peek();
            },
            (items, _, _) => { PriorityQueue<long, long> queue = new(items); return queue.Peek(); });

        var queues = sheet.With(
            d => DynamicPriorityQueue<long, long>.From(Heap, Pairs(d)),
            d => new PriorityQueue<long, long>(Pairs(d)),
            (a, b) => a.UnorderedItems.Order().SequenceEqual(b.UnorderedItems.Order()));
        queues.Row("Dequeue and Enqueue in turn",
            (queue, d, _) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Dequeue() + x;
                    queue.Enqueue(later, later);
                }

                return queue.Peek();
            },
            (queue, d, _) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Dequeue() + x;
                    queue.Enqueue(later, later);
                }

                return queue.Peek();
            });
        queues.Row("DequeueEnqueue",
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Peek() + x;
                    sum += queue.DequeueEnqueue(later, later);
                }

                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Peek() + x;
                    sum += queue.DequeueEnqueue(later, later);
                }

                return sum;
            });
        queues.Row("EnqueueDequeue",
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Peek() + x;
                    sum += queue.EnqueueDequeue(later, later);
                }

                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    long later = queue.Peek() + x;
                    sum += queue.EnqueueDequeue(later, later);
                }

                return sum;
            });
        queues.Row("TryPeek",
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                    sum += queue.TryPeek(out long a, out long b) ? a ^ b ^ x : 0;
                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (long x in d.Items)
                    sum += queue.TryPeek(out long a, out long b) ? a ^ b ^ x : 0;
                return sum;
            });
        queues.Row("Remove and Enqueue",
            (queue, d, sum) =>
            {
                foreach (long x in d.Few)
                {
                    sum += Id(queue.Remove(x, out long element, out long priority));
                    queue.Enqueue(element, priority);
                }

                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (long x in d.Few)
                {
                    sum += Id(queue.Remove(x, out long element, out long priority));
                    queue.Enqueue(element, priority);
                }

                return sum;
            });
        queues.Row("EnqueueRange",
            (queue, d, _) => { queue.Clear(); queue.EnqueueRange(d.Items, 1); return queue.Count; },
            (queue, d, _) => { queue.Clear(); queue.EnqueueRange(d.Items, 1); return queue.Count; });
        queues.Row("UnorderedItems",
            (queue, _, sum) => { foreach (var item in queue.UnorderedItems) sum += item.Element; return sum; },
            (queue, _, sum) => { foreach (var item in queue.UnorderedItems) sum += item.Element; return sum; });
        queues.Row("EnsureCapacity and TrimExcess",
            (queue, d, _) => { queue.EnsureCapacity(4 * d.Count); queue.TrimExcess(); return queue.Peek(); },
            (queue, d, _) => { queue.EnsureCapacity(4 * d.Count); queue.TrimExcess(); return queue.Peek(); });
    }

    private static void PriorityQueues<T>(Sheet<T> sheet, IComparer<T>? comparer = null) where T : unmanaged
    {
        sheet.Row("all in and all out",
            (d, sum) =>
            {
                using var queue = DynamicPriorityQueue<int, T>.New(Heap, comparer);
                foreach (T x in d.Items)
                    queue.Enqueue(Id(x), x);
                while (queue.TryDequeue(out int element, out _))
                    sum = (31 * sum) + element;
                return sum;
            },
            (d, sum) =>
            {
                PriorityQueue<int, T> queue = new(comparer);
                foreach (T x in d.Items)
                    queue.Enqueue(Id(x), x);
                while (queue.TryDequeue(out int element, out _))
                    sum = (31 * sum) + element;
                return sum;
            });
    }
}
