using System.Runtime.CompilerServices;
using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Everyday;

// Jobs on the list, stack, queue and string. Each side keeps its container from call to call, so that the twin makes
// no garbage, unless creating it is the job. Those containers last as long as the process.
internal static partial class Jobs
{
    static partial void AddSequenceJobs(List<Job> jobs) =>
        jobs.AddRange(
        [
            SequenceJobs.PushAndPop(), SequenceJobs.Add(), SequenceJobs.Update(), SequenceJobs.EnqueueAndDequeue(),
            SequenceJobs.Sum(), SequenceJobs.ShortLived(), SequenceJobs.Sort(), SequenceJobs.BuildText(),
        ]);

    private static class SequenceJobs
    {
        private const int Count = 1000;

        public static Job PushAndPop()
        {
            var ours = DynamicStack<int>.New(HeapAllocator.Shared);
            var peer = new Stack<int>();
            return new("Push and pop 1,000 ints", "Stack<T>", () => PushAndPop(ours), () => PushAndPop(peer));
        }

        public static Job Add()
        {
            var ours = DynamicList<int>.New(HeapAllocator.Shared);
            var peer = new List<int>();
            return new("Add 1,000 ints to a list", "List<T>", () => Add(ours), () => Add(peer));
        }

        public static Job Update()
        {
            var ours = DynamicList<int>.From(HeapAllocator.Shared, Enumerable.Range(0, Count));
            var peer = new List<int>(Enumerable.Range(0, Count));
            return new("list[i] += 3 on 1,000 ints", "List<T>", () => Update(ours), () => Update(peer));
        }

        public static Job EnqueueAndDequeue()
        {
            var ours = DynamicQueue<int>.New(HeapAllocator.Shared);
            var peer = new Queue<int>();
            return new("Enqueue and dequeue 1,000 ints", "Queue<T>", () => Cycle(ours), () => Cycle(peer));
        }

        public static Job Sum()
        {
            var ours = DynamicList<int>.From(HeapAllocator.Shared, Enumerable.Range(0, Count));
            var peer = new List<int>(Enumerable.Range(0, Count));
            return new("Sum a list of 1,000 ints by index", "List<T>", () => Sum(ours), () => Sum(peer));
        }

        public static Job ShortLived() =>
            new("Create a list, add 20 ints, dispose", "List<T>", ShortLivedOurs, ShortLivedPeer);

        public static Job Sort()
        {
            var random = new Random(1);
            int[] values = [.. Enumerable.Range(0, 100_000).Select(_ => random.Next())];
            var ours = DynamicList<int>.New(HeapAllocator.Shared);
            var peer = new List<int>();
            return new("Sort a list of 100,000 ints", "List<T>", () => Sort(ours, values), () => Sort(peer, values));
        }

        public static Job BuildText()
        {
            string[] names = ["id", "name", "total", "of", "customer", "delivery date", "x", "amount"];
            string[] words = [.. Enumerable.Range(0, Count).Select(i => names[i % names.Length])];
            var ours = DynamicString.New(HeapAllocator.Shared);
            var peer = new StringBuilder();
            return new(
                "Build text from strings, chars and numbers",
                "StringBuilder",
                () => BuildText(ours, words),
                () => BuildText(peer, words));
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long PushAndPop(DynamicStack<int> stack)
        {
            for (int i = 0; i < Count; i++)
                stack.Push(i);
            long sum = 0;
            for (int i = 0; i < Count; i++)
                sum += stack.Pop();
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long PushAndPop(Stack<int> stack)
        {
            for (int i = 0; i < Count; i++)
                stack.Push(i);
            long sum = 0;
            for (int i = 0; i < Count; i++)
                sum += stack.Pop();
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Add(DynamicList<int> list)
        {
            list.Clear();
            for (int i = 0; i < Count; i++)
                list.Add(i);
            return list.Count + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Add(List<int> list)
        {
            list.Clear();
            for (int i = 0; i < Count; i++)
                list.Add(i);
            return list.Count + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Update(DynamicList<int> list)
        {
            for (int i = 0; i < list.Count; i++)
                list[i] += 3;
            return list[0] + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Update(List<int> list)
        {
            for (int i = 0; i < list.Count; i++)
                list[i] += 3;
            return list[0] + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Cycle(DynamicQueue<int> queue)
        {
            for (int i = 0; i < Count; i++)
                queue.Enqueue(i);
            long sum = 0;
            for (int i = 0; i < Count; i++)
                sum += queue.Dequeue();
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Cycle(Queue<int> queue)
        {
            for (int i = 0; i < Count; i++)
                queue.Enqueue(i);
            long sum = 0;
            for (int i = 0; i < Count; i++)
                sum += queue.Dequeue();
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Sum(DynamicList<int> list)
        {
            long sum = 0;
            for (int i = 0; i < list.Count; i++)
                sum += list[i];
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Sum(List<int> list)
        {
            long sum = 0;
            for (int i = 0; i < list.Count; i++)
                sum += list[i];
            return sum;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long ShortLivedOurs()
        {
            using var list = DynamicList<int>.New(HeapAllocator.Shared);
            for (int i = 0; i < 20; i++)
                list.Add(i);
            return list.Count + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long ShortLivedPeer()
        {
            var list = new List<int>();
            for (int i = 0; i < 20; i++)
                list.Add(i);
            return list.Count + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Sort(DynamicList<int> list, int[] values)
        {
            list.Clear();
            list.AddRange(values);
            list.Sort();
            return (long)list[0] + list[values.Length / 2] + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long Sort(List<int> list, int[] values)
        {
            list.Clear();
            list.AddRange(values);
            list.Sort();
            return (long)list[0] + list[values.Length / 2] + list[^1];
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long BuildText(DynamicString text, string[] words)
        {
            text.Clear();
            for (int i = 0; i < words.Length; i++)
            {
                text.Append(words[i]);
                text.Append('=');
                text.Append($"{i * 37}");
                text.Append(", ");
            }

            return text.Length + text[^3];
        }

#pragma warning disable CA1305 // Naming no culture is the plain way, and no slower for a number without a sign.
        [MethodImpl(MethodImplOptions.NoInlining)]
        private static long BuildText(StringBuilder text, string[] words)
        {
            text.Clear();
            for (int i = 0; i < words.Length; i++)
            {
                text.Append(words[i]);
                text.Append('=');
                text.Append($"{i * 37}");
                text.Append(", ");
            }

            return text.Length + text[^3];
        }
#pragma warning restore CA1305
    }
}
