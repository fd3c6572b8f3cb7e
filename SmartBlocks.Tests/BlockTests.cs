using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public unsafe class BlockTests
{
    private static readonly IAllocator s_system = SystemAllocator.Shared;

    [TestMethod]
    public void ABlockIs32Bytes() => Assert.AreEqual(32, Unsafe.SizeOf<Block<double>>());

    [TestMethod]
    public void TheDefaultBlockIsEmptyAndQuiet()
    {
        Block<int> block = default;
        Assert.IsTrue(block.IsEmpty && block.Span.IsEmpty && block.Pointer == null && block.Clone().IsEmpty);
        Assert.IsFalse(block.IsAlive || block.IsOwned || block.IsBorrowed || block.GetEnumerator().MoveNext());
        Assert.IsNull(block.Allocator);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[0]);
        Assert.ThrowsExactly<InvalidOperationException>(() => block.Resize(1));
        Assert.IsTrue(block.Slice(0, 0).Clone().IsEmpty);
        block.Dispose();
    }

    [TestMethod]
    public void IndexesAndRangesAreChecked()
    {
        using Block<Vector3> block = s_system.Allocate<Vector3>(3);
        block.Set(2, Vector3.One);
        Assert.AreEqual((3, 36, Vector3.One), (block.Length, block.ByteLength, block.Get(2)));
        foreach (long index in new[] { -1, 3, long.MinValue, 1L << 32 })
            Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[index]);
        foreach ((long start, long length) in new[] { (-1L, 1L), (4, 0), (2, 2), (1, -1), (1, long.MaxValue) })
            Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block.Slice(start, length));
        Assert.IsTrue(block.Slice(3, 0).IsEmpty);
    }

    [TestMethod]
    public void ASliceSharesMemoryAndOwnsNothing()
    {
        using Block<int> block = s_system.Allocate<int>(8);
        Block<int> slice = block.Slice(2, 4).Slice(1, 2);
        slice[1] = 7;
        slice.Dispose();
        Assert.AreEqual(7, block[4]);
        Assert.IsTrue(slice.IsBorrowed && slice.IsAlive && !slice.IsOwned && block.IsOwned);
        Assert.ThrowsExactly<InvalidOperationException>(() => slice.Resize(1));
        Assert.ThrowsExactly<InvalidOperationException>(() => slice.Resize(2));
    }

    [TestMethod]
    public void BorrowWrapsForeignMemory()
    {
        int* values = stackalloc[] { 1, 2, 3 };
        Block<int> block = Block<int>.Borrow(values, 3);
        block[0] = 9;
        block.Dispose();
        using Block<int> clone = block.Clone();
        Assert.AreEqual((9, 9, 3), (values[0], clone[0], clone[2]));
        Assert.IsTrue(block.IsBorrowed && !s_system.Owns(block) && s_system.Owns(clone));
        Assert.ThrowsExactly<ArgumentNullException>(() => Block<int>.Borrow(null, 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Block<int>.Borrow((int*)8, -1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Block<int>.Borrow((int*)8, 1L << 46));
    }

    [TestMethod]
    public void CastIsTheSameBlockAndIsChecked()
    {
        Block<byte> bytes = s_system.Allocate<byte>(16);
        Block<uint> words = bytes.Cast<uint>();
        words[3] = uint.MaxValue;
        Assert.AreEqual((4, 255), (words.Length, (int)bytes[15]));
        Assert.ThrowsExactly<ArgumentException>(() => bytes.Slice(0, 6).Cast<uint>());
        Assert.ThrowsExactly<ArgumentException>(() => bytes.Slice(1, 8).Cast<uint>());
        words.Dispose();
        Check.Stale(bytes);
    }

    [TestMethod]
    public void ACastBlockStaysAlignedForItsNewType()
    {
        using ArenaAllocator arena = new();
        Block<long> longs = arena.Allocate<byte>(8, alignment: 1).Cast<long>();
        arena.Allocate<byte>(1, alignment: 1);
        longs.Resize(2);
        Assert.AreEqual(0, longs.Address() % 8);
        Assert.AreEqual(0, arena.Allocate<Vector128<int>>(1, alignment: 1).Address() % 16);
    }

    [TestMethod]
    public void ResizingAHiddenCopyIsExplained()
    {
        Block<int> block = s_system.Allocate<int>(1);
        static Block<int> Grow(Block<int> copy)
        {
            copy.Resize(2);
            return copy;
        }

        using Block<int> grown = Grow(block);
        Assert.Contains("readonly field", Assert.ThrowsExactly<ObjectDisposedException>(() => block[0]).Message);
        Assert.AreEqual("Block<Int32>[1] (stale)", block.ToString());
        Assert.IsEmpty(new BlockDebugView<int>(block).Items);
        Assert.HasCount(2, new BlockDebugView<int>(grown).Items);
    }

    [TestMethod]
    public void DisposingThroughAVariableInsideTheBlockWritesNothingAfterTheFree()
    {
        using Block<byte> memory = s_system.Allocate<byte>(32);
        using CallbackAllocator poisoning = new(_ => (nint)memory.Pointer, (_, _) => Check.Fill(memory, 1));
        Block<byte> block = poisoning.Allocate<byte>(32);
        *(Block<byte>*)block.Pointer = block;
        ((Block<byte>*)block.Pointer)->Dispose();
        Check.Intact(memory, 1);
        Check.Stale(block);
    }

    [TestMethod]
    public void ADisposedEmptyBlockIsStale()
    {
        Block<byte> block = s_system.Allocate<byte>(0);
        using Block<byte> other = s_system.Allocate<byte>(0);
        block.Dispose();
        Check.Stale(block);
        Assert.IsTrue(other.IsAlive);
    }

    [TestMethod]
    public void ForeachGivesReferencesAndNoticesDisposal()
    {
        Block<int> block = s_system.Allocate<int>(4);
        int next = 0;
        foreach (ref int value in block)
            value = ++next;
        Assert.IsTrue(block.Span.SequenceEqual([1, 2, 3, 4]));
        Assert.ThrowsExactly<ObjectDisposedException>(() =>
        {
            foreach (int value in block)
                block.Dispose();
        });
    }

    [TestMethod]
    public void VectorsCoverEveryElementAndNoMore()
    {
        for (int length = 0; length <= (3 * Vector<int>.Count) + 1; length++)
        {
            using Block<int> whole = s_system.Allocate<int>(length + 2);
            whole.Span.Fill(5);
            int least = int.MaxValue;
            foreach (ref Vector<int> vector in whole.Slice(1, length).Vectors(padding: 100))
            {
                least = Math.Min(least, Enumerable.Range(0, Vector<int>.Count).Min(Lanes(vector)));
                vector *= 2;
            }

            Assert.IsTrue(whole.Span.SequenceEqual([5, .. Enumerable.Repeat(10, length), 5]));
            Assert.AreEqual(length == 0 ? int.MaxValue : 5, least);
        }

        static Func<int, int> Lanes(Vector<int> vector) => lane => vector[lane];
    }

    [TestMethod]
    public void LeavingTheVectorLoopEarlyStillWritesTheTail()
    {
        using Block<float> block = s_system.Allocate<float>(1);
        foreach (ref Vector<float> vector in block.Vectors())
        {
            vector += Vector<float>.One;
            if (vector[1] == 1)
                break;
        }

        Assert.AreEqual(1, block[0]);
    }

    [TestMethod]
    [DataRow("system", 0)]
    [DataRow("system", 4096)]
    [DataRow("heap", 0)]
    [DataRow("arena", 0)]
    public void AHugeZeroedBlockIsIndexedPast32BitsAndIsNotTouched(string kind, int alignment)
    {
        const long Length = (1L << 32) + 10;
        using Allocator allocator = new StatsAllocator(kind switch
        {
            "heap" => new HeapAllocator(),
            "arena" => new ArenaAllocator(),
            _ => s_system,
        });
        long resident = Environment.WorkingSet;
        using Block<byte> block = allocator.Allocate<byte>(10, alignment);
        block.Resize(Length);
        block[Length - 1] = 3;
        Assert.IsLessThan(resident + (256L << 20), Environment.WorkingSet);
        Assert.AreEqual((0, 3), ((int)block[9], (int)block.Window(Length - 2, 2)[1]));
        Assert.ThrowsExactly<InvalidOperationException>(() => block.Span.Length);
        List<int> windows = [];
        foreach (Span<byte> window in block.Windows())
            windows.Add(window.Length);
        Assert.IsTrue(windows.SequenceEqual([1 << 30, 1 << 30, 1 << 30, 1 << 30, 10]));
    }
}
