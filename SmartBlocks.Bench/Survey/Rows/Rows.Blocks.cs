using System.Numerics;
using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace SmartBlocks.Bench.Survey;

// Block<T> against an array, and Box<T> against StrongBox<T>.
internal static partial class Rows
{
    private static void AddBlocks(List<Row> rows)
    {
        Section section = new(rows, "block", typeof(Block<>));
        Blocks(section.Of(Kinds.Ints, Tiny, Large));
        Blocks(section.Of(Kinds.Vectors, Medium));

        var blocks = BlocksOf(section.Of(Kinds.Ints, Medium));
        blocks.Row("Fill",
            (block, _, _) => { block.Fill(7); return block[^1]; },
            (block, _, _) => { Array.Fill(block, 7); return block[^1]; });
        blocks.Row("Clear",
            (block, _, _) => { block.Clear(); return block[^1]; },
            (block, _, _) => { Array.Clear(block); return block[^1]; });
        blocks.Row("CopyTo",
            (block, d, _) => { block.CopyTo(d.Room); return Ends(d.Room); },
            (block, d, _) => { block.CopyTo(d.Room.AsSpan()); return Ends(d.Room); });
        blocks.Row("ToArray", (block, _, _) => Ends(block.ToArray()), (block, _, _) => Ends(block.AsSpan().ToArray()));
        blocks.Row("Clone",
            (block, _, _) => { using var copy = block.Clone(); return copy[^1]; },
            (block, _, _) => { int[] copy = [.. block]; return copy[^1]; });
        blocks.Row("slice",
            (block, d, sum) => { for (int i = 1; i < d.Count; i++) sum += block[i..][0]; return sum; },
            (block, d, sum) => { for (int i = 1; i < d.Count; i++) sum += block.AsSpan(i..)[0]; return sum; });
        blocks.Row("index at random",
            (block, d, sum) => { foreach (int x in d.Hits) sum += block[x & 7]; return sum; },
            (block, d, sum) => { foreach (int x in d.Hits) sum += block[x & 7]; return sum; });
        blocks.Basis.Row("allocate and Resize",
            (d, sum) =>
            {
                var block = Heap.Allocate<int>(d.Count);
                block.Resize(2 * d.Count);
                sum = block.Length + block[^1];
                block.Dispose();
                return sum;
            },
            (d, sum) =>
            {
                var block = new int[d.Count];
                Array.Resize(ref block, 2 * d.Count);
                sum = block.Length + block[^1];
                return sum;
            });

        var vectors = BlocksOf(section.Of(Kinds.Vectors, Medium));
        vectors.Row("add to each by index",
            (block, _, sum) => { for (int i = 0; i < block.Length; i++) block[i] += Vector3.One; return sum; },
            (block, _, sum) => { for (int i = 0; i < block.Length; i++) block[i] += Vector3.One; return sum; });

        Sheet<int> boxes = new Section(rows, "box", typeof(Box<>)).Of(Kinds.Ints, Medium);
        boxes.Row("new",
            (d, sum) =>
            {
                foreach (int x in d.Items)
                {
                    using var box = Box<int>.New(Heap, x);
                    sum += Read(box);
                }

                return sum;
            },
            (d, sum) =>
            {
                foreach (int x in d.Items)
                {
                    var box = new StrongBox<int>(x);
                    sum += Read(box);
                }

                return sum;
            });
        var box = boxes.With(_ => Box<int>.New(Heap), _ => new StrongBox<int>(), (a, b) => a.Value == b.Value);
        box.Row("Value",
            (box, d, sum) => { foreach (int x in d.Items) sum += box.Value ^= x; return sum; },
            (box, d, sum) => { foreach (int x in d.Items) sum += box.Value ^= x; return sum; });
    }

    private static Sheet<T, Block<T>, T[]> BlocksOf<T>(Sheet<T> sheet) where T : unmanaged =>
        sheet.With(d => Heap.Copy(d.Items), d => d.Items.ToArray(), (a, b) => a.ToArray().SequenceEqual(b));

    private static void Blocks<T>(Sheet<T> sheet) where T : unmanaged
    {
        var blocks = BlocksOf(sheet);
        sheet.Row("allocate",
            (d, _) => { using var block = Heap.Allocate<T>(d.Count); return Last<T>(block.Span); },
            (d, _) => { var block = new T[d.Count]; return Last<T>(block); });
        blocks.Row("index",
            (block, _, sum) => { for (int i = 0; i < block.Length; i++) sum += Id(block[i]); return sum; },
            (block, _, sum) => { for (int i = 0; i < block.Length; i++) sum += Id(block[i]); return sum; });
        blocks.Row("foreach",
            (block, _, sum) => { foreach (T x in block) sum += Id(x); return sum; },
            (block, _, sum) => { foreach (T x in block) sum += Id(x); return sum; });
    }

    // These are not inlined, so that the JIT cannot put the twin on the stack, or drop it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Last<T>(Span<T> items) where T : unmanaged => items.Length + Id(items[^1]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Read(Box<int> box) => box.Value;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Read(StrongBox<int> box) => box.Value;
}
