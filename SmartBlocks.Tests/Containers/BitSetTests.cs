using System.Collections;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class BitSetTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void BracketsAreARowOfBits()
    {
        using var bits = DynamicBitSet.From(SystemAllocator.Shared, [true, true, false]);
        bits.And([false, true, true]).Or([false, false, true]).Xor([true, false, true]).AndNot([false, true, false]);
        Assert.IsTrue(bits.SetEquals([true, false, false]) && bits.IsSubsetOf([true, true, false]));
        Assert.IsFalse(bits.Overlaps([false, true, true]) || bits.IsSubsetOf([false, true, true]));
        Assert.ThrowsExactly<ArgumentException>(() => bits.Or([true]));
    }

    [TestMethod]
    public void RowsOfEveryLengthArePackedShiftedAndCloned()
    {
        var random = new Random(2);
        for (int length = 0; length < 1400; length += 1 + (length / 16))
        {
            bool[] row = random.GetItems([false, true], length), other = random.GetItems([false, true], length);
            using var bits = DynamicBitSet.From(SystemAllocator.Shared, row);
            Assert.IsTrue(bits.SequenceEqual(row) && bits.SetEquals(row));
            foreach (int by in (int[])[0, 1, 63, 64, 65, 128, random.Next(length + 70)])
            {
                using DynamicBitSet up = bits.Clone().LeftShift(by), down = bits.Clone().RightShift(by);
                Assert.IsTrue(up.ToArray().SequenceEqual(row.Select((_, i) => i >= by && row[i - by])));
                Assert.IsTrue(down.ToArray().SequenceEqual(row.Select((_, i) => i + by < length && row[i + by])));
            }

            Assert.IsTrue(bits.Xor(other).SequenceEqual(row.Zip(other, (a, b) => a ^ b)));
        }
    }

    [TestMethod]
    public void ARangeChangesItsBitsAndNoOthers()
    {
        var random = new Random(1);
        bool[] model = new bool[700];
        using var bits = DynamicBitSet.New(SystemAllocator.Shared, model.Length);
        for (int round = 0; round < 1200; round++)
        {
            int Edge() => random.Next(2) == 0 ? 64 * random.Next(11) : random.Next(model.Length + 1);
            int one = Edge(), other = Edge(), start = Math.Min(one, other), count = Math.Abs(one - other);
            switch (round % 4)
            {
                case 0: bits.SetRange(start, count); break;
                case 1: bits.SetRange(start, count, false); break;
                case 2: bits.ClearRange(start, count); break;
                default: bits.FlipRange(start, count); break;
            }

            foreach (ref bool bit in model.AsSpan(start, count))
                bit = round % 4 == 0 || (round % 4 == 3 && !bit);
            Assert.IsTrue(bits.ToArray().SequenceEqual(model) && bits.PopCount() == model.AsSpan().Count(true));
        }

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.SetRange(-1, 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.ClearRange(700, 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.FlipRange(1, long.MaxValue));
    }

    [TestMethod]
    public void BehavesAsItsTwin()
    {
        var random = new Random(1);
        int[] lengths = [0, 1, 63, 64, 65, 128, 255, 256, 257, 1023, 2048, 4097, 9000];
        double[] densities = [0, 0.001, 0.5, 0.999, 1];
        using var bits = DynamicBitSet.New(s_allocator);
        BitArray twin = new(0);
        for (int step = 0; step < 600; step++)
        {
            double density = densities[random.Next(densities.Length)];
            bool[] values = [.. Enumerable.Range(0, twin.Length).Select(_ => random.NextDouble() < density)];
            using var other = DynamicBitSet.From(s_allocator, values);
            BitArray otherTwin = new(values);
            int at = random.Next(twin.Length + 1), by = step % 3 == 0 ? at : 64 * random.Next(4);
            bool value = random.Next(2) == 0;
            switch (random.Next(13))
            {
                case 0: bits.And(other); twin.And(otherTwin); break;
                case 1: bits.Or(other); twin.Or(otherTwin); break;
                case 2: bits.Xor(other); twin.Xor(otherTwin); break;
                case 3: bits.AndNot(other); twin.And(new BitArray(values).Not()); break;
                case 4: bits.Not(); twin.Not(); break;
                case 5: bits.LeftShift(by); twin = Moved(twin, by, twin.Length); break;
                case 6: bits.RightShift(by); twin = Moved(twin, -by, twin.Length); break;
                case 7: bits.SetAll(value); twin.SetAll(value); break;
                case 8 when at < twin.Length: bits[at] = twin[at] = value; break;
                case 9: bits.Add(value); twin = Moved(twin, 0, twin.Length + 1); twin[^1] = value; break;
                case 10: bits.TrimExcess(); break;
                default: bits.Resize((twin = Moved(twin, 0, lengths[random.Next(lengths.Length)])).Length); break;
            }

            bool[] expected = new bool[twin.Length];
            twin.CopyTo(expected, 0);
            at = Math.Min(at, twin.Length);
            Assert.IsTrue(expected.SequenceEqual(step % 2 == 0 ? bits : bits.ToArray()), $"step {step}");
            Assert.AreEqual(expected.AsSpan().Count(true), bits.PopCount());
            Assert.AreEqual((twin.HasAnySet(), twin.HasAllSet()), (bits.HasAnySet(), bits.HasAllSet()));
            Assert.AreEqual(Array.IndexOf(expected, true, at), bits.NextSetBit(at));
            Assert.AreEqual(Array.IndexOf(expected, false, at), bits.NextUnsetBit(at));
            if (other.Length == bits.Length)
            {
                Assert.AreEqual(new BitArray(twin).And(otherTwin).HasAnySet(), bits.Overlaps(other));
                Assert.AreEqual(!new BitArray(twin).Xor(otherTwin).HasAnySet(), bits.SetEquals(other));
                Assert.AreEqual(!otherTwin.Not().And(twin).HasAnySet(), bits.IsSubsetOf(other));
            }
        }
    }

    [TestMethod]
    public void ThrowsWhatItsTwinThrows()
    {
        using DynamicBitSet bits = DynamicBitSet.New(s_allocator, 10), longer = DynamicBitSet.New(s_allocator, 11);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits[10]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.Set(-1, true));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.LeftShift(-1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.NextSetBit(11));
        Assert.AreEqual("length", Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => bits.Resize(-1)).ParamName);
        Assert.ThrowsExactly<ArgumentException>(() => bits.Or(longer));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => bits.Resize(long.MaxValue));
        Assert.AreEqual("DynamicBitSet[10]", bits.ToString());

        foreach (IEnumerator items in new IEnumerator[] { bits.GetEnumerator(), bits.SetBits.GetEnumerator() })
        {
            bits[3] = true;
            Assert.ThrowsExactly<InvalidOperationException>(() => items.MoveNext());
            Assert.ThrowsExactly<InvalidOperationException>(items.Reset);
        }

        longer.Dispose();
        Assert.Contains("DynamicBitSet", Assert.ThrowsExactly<ObjectDisposedException>(() => bits.Or(longer)).Message);
    }

    [TestMethod]
    public void CopiesSurviveTheFailureSweep() =>
        Assert.IsGreaterThan(5, FailureSweep.Run(allocator =>
        {
            using var bits = DynamicBitSet.FromWords(allocator, [5, ulong.MaxValue, 9], 66);
            using DynamicBitSet clone = bits.Clone();
            bits.Not().Resize(1000);
            using var restored = DynamicBitSet.FromWords(allocator, clone.Words, clone.Length);
            Assert.IsTrue(restored.SetBits.SequenceEqual([0, 2, 64, 65]));
            Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => DynamicBitSet.FromWords(allocator, [1], 65));
        }));

    [TestMethod]
    public void IndexesReachPastThirtyTwoBits()
    {
        const long Far = (1L << 32) + 70;
        using var bits = DynamicBitSet.New(s_allocator, Far + 5);
        bits[Far] = true;
        Assert.AreEqual((false, Far), (bits[70], bits.NextSetBit(Far - 100_000)));
    }

    // Shifts and changes of length are worked out bit by bit.
    private static BitArray Moved(BitArray bits, int by, int length) =>
        new(Enumerable.Range(-by, length).Select(from => from >= 0 && from < bits.Length && bits[from]).ToArray());
}

/// <summary>The contract wants elements that differ, so each is the place of a set bit, in a word of its own.</summary>
[TestClass]
public sealed class BitSetContractTests : ContainerContract<BitSetContractTests.DynamicBitSet, long>
{
    protected override bool OwnsElements => false;

    protected override DynamicBitSet Create(IAllocator allocator, long capacity) =>
        new(SmartBlocks.Containers.DynamicBitSet.WithCapacity(allocator, capacity));

    protected override void Add(DynamicBitSet container, int id)
    {
        container.Bits.EnsureCapacity(container.Bits.Length + 64);
        container.Bits.Resize(container.Bits.Length + 63);
        container.Bits.Add(true);
    }

    protected override bool TryAdd(DynamicBitSet container, int id) =>
        container.Bits.TryResize(container.Bits.Length + 63) && container.Bits.TryAdd(true);

    protected override void Clear(DynamicBitSet container) => container.Bits.Clear();

    public readonly record struct DynamicBitSet(SmartBlocks.Containers.DynamicBitSet Bits)
        : IReadOnlyCollection<long>, IDisposable
    {
        public int Count => (int)Bits.PopCount();

        public void Dispose() => Bits.Dispose();

        public IEnumerator<long> GetEnumerator() => Bits.SetBits.GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
