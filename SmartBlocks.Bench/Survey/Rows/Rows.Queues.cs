using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicStack<T> against Stack<T>, and DynamicQueue<T> against Queue<T>.
internal static partial class Rows
{
    private static void AddStacks(List<Row> rows)
    {
        Section section = new(rows, "stack", typeof(DynamicStack<>));
        Stacks(section.Of(Kinds.Ints, Tiny, Medium));
        Stacks(section.Of(Kinds.Doubles, Large));
        Stacks(section.Of(Kinds.Records, Medium));

        var stacks = StacksOf(section.Of(Kinds.Ascending, Medium));
        stacks.Row("TryPop and Push",
            (stack, d, sum) =>
            {
                while (stack.TryPop(out int x))
                    sum += x;
                foreach (int x in d.Items)
                    stack.Push(x);
                return sum;
            },
            (stack, d, sum) =>
            {
                while (stack.TryPop(out int x))
                    sum += x;
                foreach (int x in d.Items)
                    stack.Push(x);
                return sum;
            });
        stacks.Row("Peek and TryPeek",
            (stack, d, sum) =>
            {
                foreach (int x in d.Items)
                    sum += stack.TryPeek(out int top) ? top ^ x : stack.Peek();
                return sum;
            },
            (stack, d, sum) =>
            {
                foreach (int x in d.Items)
                    sum += stack.TryPeek(out int top) ? top ^ x : stack.Peek();
                return sum;
            });
        stacks.Row("PushRange",
            (stack, d, _) => { stack.Clear(); stack.PushRange(d.Others); return stack.Peek(); },
            (stack, d, _) => { stack.Clear(); foreach (int x in d.Others) stack.Push(x); return stack.Peek(); });
        stacks.Row("Contains",
            (stack, d, sum) => { foreach (int x in d.Few) sum += Id(stack.Contains(x)); return sum; },
            (stack, d, sum) => { foreach (int x in d.Few) sum += Id(stack.Contains(x)); return sum; });
        stacks.Row("CopyTo",
            (stack, d, _) => { stack.CopyTo(d.Room, 0); return Ends(d.Room); },
            (stack, d, _) => { stack.CopyTo(d.Room, 0); return Ends(d.Room); });
        stacks.Row("ToArray", (stack, _, _) => Ends(stack.ToArray()), (stack, _, _) => Ends(stack.ToArray()));
        stacks.Row("EnsureCapacity and TrimExcess",
            (stack, d, _) => { stack.EnsureCapacity(4 * d.Count); stack.TrimExcess(); return stack.Peek(); },
            (stack, d, _) => { stack.EnsureCapacity(4 * d.Count); stack.TrimExcess(); return stack.Peek(); });
        stacks.Row("LINQ Sum", (stack, _, _) => stack.Sum(), (stack, _, _) => stack.Sum());
    }

    private static Sheet<T, DynamicStack<T>, Stack<T>> StacksOf<T>(Sheet<T> sheet) where T : unmanaged =>
        sheet.With(d => DynamicStack<T>.From(Heap, d.Items), d => new Stack<T>(d.Items), (a, b) => a.SequenceEqual(b));

    private static void Stacks<T>(Sheet<T> sheet) where T : unmanaged
    {
        var stacks = StacksOf(sheet);
        sheet.Row("new and Push",
            (d, _) =>
            {
                using var stack = DynamicStack<T>.New(Heap);
                foreach (T x in d.Items)
                    stack.Push(x);
                return stack.Count + Id(stack.Peek());
            },
            (d, _) =>
            {
                Stack<T> stack = [];
                foreach (T x in d.Items)
                    stack.Push(x);
                return stack.Count + Id(stack.Peek());
            });
        stacks.Row("Push and Pop",
            (stack, d, sum) =>
            {
                foreach (T x in d.Others)
                    stack.Push(x);
                for (int i = d.Count; i > 0; i--)
                    sum += Id(stack.Pop());
                return sum;
            },
            (stack, d, sum) =>
            {
                foreach (T x in d.Others)
                    stack.Push(x);
                for (int i = d.Count; i > 0; i--)
                    sum += Id(stack.Pop());
                return sum;
            });
        stacks.Row("foreach",
            (stack, _, sum) => { foreach (T x in stack) sum += Id(x); return sum; },
            (stack, _, sum) => { foreach (T x in stack) sum += Id(x); return sum; });
    }

    private static void AddQueues(List<Row> rows)
    {
        Section section = new(rows, "queue", typeof(DynamicQueue<>));
        Queues(section.Of(Kinds.Ints, Tiny, Medium));
        Queues(section.Of(Kinds.Tuples, Large));
        Queues(section.Of(Kinds.Vectors, Medium));

        var queues = QueuesOf(section.Of(Kinds.Ascending, Medium));
        queues.Row("TryDequeue and Enqueue in turn",
            (queue, d, sum) =>
            {
                foreach (int x in d.Others)
                {
                    sum += queue.TryDequeue(out int first) ? first : 0;
                    queue.Enqueue(x);
                }

                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (int x in d.Others)
                {
                    sum += queue.TryDequeue(out int first) ? first : 0;
                    queue.Enqueue(x);
                }

                return sum;
            });
        queues.Row("Peek and TryPeek",
            (queue, d, sum) =>
            {
                foreach (int x in d.Items)
                    sum += queue.TryPeek(out int next) ? next ^ x : queue.Peek();
                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (int x in d.Items)
                    sum += queue.TryPeek(out int next) ? next ^ x : queue.Peek();
                return sum;
            });
        queues.Row("EnqueueRange",
            (queue, d, _) => { queue.Clear(); queue.EnqueueRange(d.Others); return queue.Peek(); },
            (queue, d, _) => { queue.Clear(); foreach (int x in d.Others) queue.Enqueue(x); return queue.Peek(); });
        queues.Row("Contains",
            (queue, d, sum) => { foreach (int x in d.Few) sum += Id(queue.Contains(x)); return sum; },
            (queue, d, sum) => { foreach (int x in d.Few) sum += Id(queue.Contains(x)); return sum; });
        queues.Row("CopyTo",
            (queue, d, _) => { queue.CopyTo(d.Room, 0); return Ends(d.Room); },
            (queue, d, _) => { queue.CopyTo(d.Room, 0); return Ends(d.Room); });
        queues.Row("ToArray", (queue, _, _) => Ends(queue.ToArray()), (queue, _, _) => Ends(queue.ToArray()));
        queues.Row("EnsureCapacity and TrimExcess",
            (queue, d, _) => { queue.EnsureCapacity(4 * d.Count); queue.TrimExcess(); return queue.Peek(); },
            (queue, d, _) => { queue.EnsureCapacity(4 * d.Count); queue.TrimExcess(); return queue.Peek(); });
        queues.Row("LINQ Sum", (queue, _, _) => queue.Sum(), (queue, _, _) => queue.Sum());
    }

    private static Sheet<T, DynamicQueue<T>, Queue<T>> QueuesOf<T>(Sheet<T> sheet) where T : unmanaged =>
        sheet.With(d => DynamicQueue<T>.From(Heap, d.Items), d => new Queue<T>(d.Items), (a, b) => a.SequenceEqual(b));

    private static void Queues<T>(Sheet<T> sheet) where T : unmanaged
    {
        var queues = QueuesOf(sheet);
        sheet.Row("new and Enqueue",
            (d, _) =>
            {
                using var queue = DynamicQueue<T>.New(Heap);
                foreach (T x in d.Items)
                    queue.Enqueue(x);
                return queue.Count + Id(queue.Peek());
            },
            (d, _) =>
            {
                Queue<T> queue = [];
                foreach (T x in d.Items)
                    queue.Enqueue(x);
                return queue.Count + Id(queue.Peek());
            });
        queues.Row("Enqueue and Dequeue",
            (queue, d, sum) =>
            {
                foreach (T x in d.Others)
                    queue.Enqueue(x);
                for (int i = d.Count; i > 0; i--)
                    sum += Id(queue.Dequeue());
                return sum;
            },
            (queue, d, sum) =>
            {
                foreach (T x in d.Others)
                    queue.Enqueue(x);
                for (int i = d.Count; i > 0; i--)
                    sum += Id(queue.Dequeue());
                return sum;
            });
        queues.Row("foreach",
            (queue, _, sum) => { foreach (T x in queue) sum += Id(x); return sum; },
            (queue, _, sum) => { foreach (T x in queue) sum += Id(x); return sum; });
    }
}
