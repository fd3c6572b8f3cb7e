using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace SmartBlocks.Bench.Everyday;

internal static partial class Jobs
{
    private const int TreeDepth = 17;
    private const int Repeats = 100;
    private const int Page = 4 << 10, Huge = 40 << 20;

    private static void AddAllocatorJobs(List<Job> jobs)
    {
        IAllocator heap = HeapAllocator.Shared;
        StatsAllocator stats = new(heap);
        LimitAllocator limit = new(heap, maxBytes: 1 << 20);
        ArenaAllocator arena = new();
        jobs.AddRange(
        [
            new("100 x 64 zeroed bytes: heap", "calloc", () => Zeroed<byte>(heap), Calloc),
            new("100 x 64 zeroed bytes: statistics", "calloc", () => Zeroed<short>(stats), Calloc),
            new("100 x 64 zeroed bytes: budget", "calloc", () => Zeroed<int>(limit), Calloc),
            new("tree of 131,071 nodes: heap", "classes", () => TreeOnHeap(heap), TreeOfClasses),
            new("tree of 131,071 nodes: arena", "classes", () => TreeOnArena(arena), TreeOfClasses),
            new("new arena, 30 blocks, Dispose", "new byte[]", () => ShortLivedArena(heap), Arrays),
            new("100 x take and return 4 KiB: heap", "ArrayPool", () => TakePages(heap), RentPages),
            new("100 x Scratch.Begin and 4 KiB", "ArrayPool", ScratchPages, RentPages),
            new("take, fill and return 40 MiB: heap", "ArrayPool", () => TakeAndFill(heap), RentAndFill),
        ]);
    }

    // The jobs share a process, so each takes its own instantiation, and with it the JIT profile of a program that uses
    // one allocator there.
    private static long Zeroed<TSite>(IAllocator allocator) where TSite : struct
    {
        long sum = 0;
        for (int i = 0; i < Repeats; i++)
        {
            using Block<byte> block = allocator.Allocate<byte>(64);
            sum += ++block[i & 63];
        }

        return sum;
    }

    private static unsafe long Calloc()
    {
        long sum = 0;
        for (int i = 0; i < Repeats; i++)
        {
            byte* block = (byte*)NativeMemory.AllocZeroed(64);
            sum += ++block[i & 63];
            NativeMemory.Free(block);
        }

        return sum;
    }

    // A pool does not clear what it hands out, so the heap is not asked to either.
    private static long TakePages(IAllocator heap)
    {
        long sum = 0;
        for (int i = 0; i < Repeats; i++)
        {
            using Block<byte> block = heap.AllocateUninitialized<byte>(Page);
            sum += block[i] = (byte)i;
        }

        return sum;
    }

    private static long ScratchPages()
    {
        long sum = 0;
        for (int i = 0; i < Repeats; i++)
        {
            using var scratch = Scratch.Begin();
            Block<byte> block = scratch.Allocator.AllocateUninitialized<byte>(Page);
            sum += block[i] = (byte)i;
        }

        return sum;
    }

    private static long RentPages()
    {
        long sum = 0;
        for (int i = 0; i < Repeats; i++)
        {
            byte[] array = ArrayPool<byte>.Shared.Rent(Page);
            sum += array[i] = (byte)i;
            ArrayPool<byte>.Shared.Return(array);
        }

        return sum;
    }

    private static long TakeAndFill(IAllocator heap)
    {
        using Block<byte> block = heap.AllocateUninitialized<byte>(Huge);
        block.Span.Fill(7);
        return block[0] + block[Huge - 1];
    }

    private static long RentAndFill()
    {
        byte[] array = ArrayPool<byte>.Shared.Rent(Huge);
        array.AsSpan(0, Huge).Fill(7);
        long sum = array[0] + array[Huge - 1];
        ArrayPool<byte>.Shared.Return(array);
        return sum;
    }

    private static long TreeOnHeap(IAllocator heap)
    {
        using Block<Node> root = Build<byte>(heap, TreeDepth);
        return Sum(root);
    }

    private static long TreeOnArena(ArenaAllocator arena)
    {
        long sum = Sum(Build<short>(arena, TreeDepth));
        arena.Reset();
        return sum;
    }

    private static Block<Node> Build<TSite>(IAllocator allocator, int depth) where TSite : struct
    {
        Block<Node> block = allocator.Allocate<Node>(1);
        ref Node node = ref block[0];
        node.Value = depth;
        if (depth > 1)
        {
            node.Left = Build<TSite>(allocator, depth - 1);
            node.Right = Build<TSite>(allocator, depth - 1);
        }

        return block;
    }

    private static long Sum(in Block<Node> block)
    {
        ref Node node = ref block[0];
        return node.Left.IsEmpty ? node.Value : node.Value + Sum(node.Left) + Sum(node.Right);
    }

    private static long TreeOfClasses() => Sum(Build(TreeDepth));

    private static ClassNode Build(int depth)
    {
        ClassNode node = new() { Value = depth };
        if (depth > 1)
        {
            node.Left = Build(depth - 1);
            node.Right = Build(depth - 1);
        }

        return node;
    }

    private static long Sum(ClassNode node) =>
        node.Left is null ? node.Value : node.Value + Sum(node.Left) + Sum(node.Right!);

    private static long ShortLivedArena(IAllocator heap)
    {
        using var arena = new ArenaAllocator(parent: heap);
        long sum = 0;
        for (int i = 0; i < 30; i++)
            sum += Touch(arena.Allocate<byte>(100).Span, i);
        return sum;
    }

    private static long Arrays()
    {
        long sum = 0;
        for (int i = 0; i < 30; i++)
            sum += Touch(new byte[100], i);
        return sum;
    }

    // Not inlined, so that the JIT cannot put the arrays on the stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Touch(Span<byte> bytes, int index) => ++bytes[index];

    private struct Node : IDisposable
    {
        public Block<Node> Left;
        public Block<Node> Right;
        public int Value;

        public void Dispose()
        {
            Left.Dispose();
            Right.Dispose();
        }
    }

    private sealed class ClassNode
    {
        public ClassNode? Left;
        public ClassNode? Right;
        public int Value;
    }
}
