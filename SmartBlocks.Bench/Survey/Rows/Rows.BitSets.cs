using System.Collections;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicBitSet against BitArray. Where the twin lacks a member, it does what its user would have to.
internal static partial class Rows
{
    private static void AddBitSets(List<Row> rows)
    {
        Sheet<bool> sheet = new Section(rows, "bit set", typeof(DynamicBitSet)).Of(Kinds.Bits, 64, Large);
        sheet.Row("new",
            (d, _) => { using var bits = DynamicBitSet.New(Heap, d.Count); return bits.Length + Id(bits.HasAnySet()); },
            (d, _) => { BitArray bits = new(d.Count); return bits.Length + Id(bits.HasAnySet()); });
        sheet.Row("From",
            (d, _) => { using var bits = DynamicBitSet.From(Heap, d.Items); return Id(bits[5]); },
            (d, _) => { BitArray bits = new(d.Items); return Id(bits[5]); });

        static bool Same(DynamicBitSet a, BitArray b) => a.SequenceEqual(b.Cast<bool>());
        var both = sheet.With(d => DynamicBitSet.From(Heap, d.Items), d => new BitArray(d.Items), Same);
        var sets = both.At(Large);
        sets.Row("get",
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i++) sum += Id(bits[i]); return sum; },
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i++) sum += Id(bits[i]); return sum; });
        sets.Row("set",
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i += 3) bits[i] = true; return sum; },
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i += 3) bits[i] = true; return sum; });
        sets.Row("flip",
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i += 3) bits[i] = !bits[i]; return sum; },
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i += 3) bits[i] = !bits[i]; return sum; });
        sets.Row("foreach",
            (bits, _, sum) => { foreach (bool bit in bits) sum += Id(bit); return sum; },
            (bits, _, sum) => { foreach (bool bit in bits) sum += Id(bit); return sum; });
        sets.Row("SetBits",
            (bits, _, sum) => { foreach (long i in bits.SetBits) sum += i; return sum; },
            (bits, _, sum) => { for (int i = 0; i < bits.Length; i++) sum += bits[i] ? i : 0; return sum; });
        both.Row("SetAll and HasAllSet",
            (bits, _, _) => { bits.SetAll(true); return Id(bits.HasAllSet()); },
            (bits, _, _) => { bits.SetAll(true); return Id(bits.HasAllSet()); });
        both.Row("SetAll and HasAnySet",
            (bits, _, _) => { bits.SetAll(false); return Id(bits.HasAnySet()); },
            (bits, _, _) => { bits.SetAll(false); return Id(bits.HasAnySet()); });
        both.Row("Not", (bits, _, _) => Id(bits.Not()[5]), (bits, _, _) => Id(bits.Not()[5]));
        both.Row("LeftShift and RightShift",
            (bits, _, _) => Id(bits.LeftShift(3).RightShift(3)[2]),
            (bits, _, _) => Id(bits.LeftShift(3).RightShift(3)[2]));
        sets.Row("SetRange and FlipRange and ClearRange",
            (bits, d, _) =>
            {
                bits.SetRange(0, 7);
                bits.FlipRange(3, d.Count - 3);
                bits.ClearRange(1, 2);
                return Id(bits[5]);
            },
            (bits, d, _) =>
            {
                for (int i = 0; i < 7; i++)
                    bits[i] = true;
                for (int i = 3; i < d.Count; i++)
                    bits[i] = !bits[i];
                bits[1] = bits[2] = false;
                return Id(bits[5]);
            });
        both.Row("Clone",
            (bits, _, _) => { using var copy = bits.Clone(); return Id(copy[5]); },
            (bits, _, _) => { BitArray copy = new(bits); return Id(copy[5]); });
        sets.Row("Resize",
            (bits, d, _) => { bits.Resize(2 * d.Count); bits.Resize(d.Count); return bits.Length; },
            (bits, d, _) => { bits.Length = 2 * d.Count; bits.Length = d.Count; return bits.Length; });
        sets.Row("ToArray",
            (bits, _, _) => Id(bits.ToArray()[5]),
            (bits, _, _) => { bool[] all = new bool[bits.Length]; bits.CopyTo(all, 0); return Id(all[5]); });

        var two = sheet.With(
            d => new Two<DynamicBitSet>(DynamicBitSet.From(Heap, d.Items), DynamicBitSet.From(Heap, d.Others)),
            d => new Two<BitArray>(new(d.Items), new(d.Others)),
            (a, b) => Same(a.A, b.A));
        two.Row("And", (bits, _, _) => Id(bits.A.And(bits.B)[5]), (bits, _, _) => Id(bits.A.And(bits.B)[5]));
        two.Row("Or", (bits, _, _) => Id(bits.A.Or(bits.B)[5]), (bits, _, _) => Id(bits.A.Or(bits.B)[5]));
        two.Row("Xor", (bits, _, _) => Id(bits.A.Xor(bits.B)[5]), (bits, _, _) => Id(bits.A.Xor(bits.B)[5]));
    }
}
