using System.Buffers;
using System.Text.Json;
using SmartBlocks.Diagnostics;
using SmartBlocks.Interop;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class BlockBufferWriterTests
{
    [TestMethod]
    public void AGrowthThatThrowsAfterTheMoveKeepsTheBlock()
    {
        using StatsAllocator stats = new(HeapAllocator.Shared);
        using Hooked hooked = new(stats);
        using (BlockBufferWriter<byte> writer = new(hooked))
        {
            writer.GetMemory().Span[0] = 7;
            writer.Advance(1);
            hooked.ThrowOnce(Moment.AfterResize);
            Assert.ThrowsExactly<IOException>(() => writer.GetMemory(10_000));
            Assert.AreEqual(7, writer.WrittenMemory.Span[0]);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void Utf8JsonWriterWritesWhatItWritesToAnArray()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        ArrayBufferWriter<byte> expected = new();
        WriteJson(expected);

        using (BlockBufferWriter<byte> actual = new(stats))
        {
            WriteJson(actual);
            Assert.IsTrue(expected.WrittenSpan.SequenceEqual(actual.WrittenSpan));
            using JsonDocument parsed = JsonDocument.Parse(actual.WrittenMemory);
            Assert.AreEqual(2000, parsed.RootElement.GetArrayLength());
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ShowsWhatArrayBufferWriterShowsOnDirtyMemory()
    {
        using ArenaAllocator arena = new(1 << 20);
        for (int seed = 0; seed < 30; seed++)
        {
            arena.Allocate<byte>(1 << 19).Span.Fill(0xEE);
            arena.Reset();
            Random random = new(seed);
            ArrayBufferWriter<byte> expected = new();
            using BlockBufferWriter<byte> actual = new(arena, capacity: seed % 2 * 100);
            for (int step = 0; step < 40; step++)
            {
                int size = random.Next(1, 600), count = random.Next(size + 1);
                using MemoryHandle pin = random.Next(3) == 0 ? actual.WrittenMemory.Pin() : default;
                Span<byte> twin = expected.GetSpan(size)[..size], room = actual.GetSpan(size)[..size];
                Assert.IsTrue(twin.SequenceEqual(room), $"seed {seed}, step {step}");
                random.NextBytes(twin);
                twin.CopyTo(room);
                expected.Advance(count);
                actual.Advance(count);
                Action both = random.Next(12) switch
                {
                    0 => (Action)expected.Clear + actual.Clear,
                    1 => (Action)expected.ResetWrittenCount + actual.ResetWrittenCount,
                    _ => null,
                };
                both?.Invoke();
                Assert.IsTrue(expected.WrittenSpan.SequenceEqual(actual.WrittenSpan));
            }

            arena.Reset();
        }
    }

    [TestMethod]
    public void ResettingTheCountDisposesElements()
    {
        using BlockBufferWriter<Block<int>> writer = new(HeapAllocator.Shared);
        Block<int> element = HeapAllocator.Shared.Allocate<int>(1);
        writer.Write([element]);
        writer.ResetWrittenCount();
        Assert.IsFalse(element.IsAlive);
    }

    [TestMethod]
    public void NoFailureLeaks() =>
        Assert.IsGreaterThan(2, FailureSweep.Run(allocator =>
        {
            using BlockBufferWriter<byte> writer = new(allocator);
            WriteJson(writer);
        }));

    [TestMethod]
    public void ReuseCreatesNoGarbage()
    {
        using BlockBufferWriter<int> writer = new(SystemAllocator.Shared);
        long before = 0;
        for (int round = 0; round < 3; round++)
        {
            before = GC.GetAllocatedBytesForCurrentThread();
            writer.Clear();
            for (int i = 0; i < 500; i++)
            {
                writer.GetMemory().Span[0] = i;
                writer.Advance(1);
            }
        }

        Assert.AreEqual(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.IsTrue(writer.WrittenSpan.SequenceEqual([.. Enumerable.Range(0, 500)]));
    }

    [TestMethod]
    public unsafe void GrowingEndsOldMemoryButKeepsAPinnedBlock()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        using BlockBufferWriter<int> writer = new(stats, capacity: 2);
        writer.Write([1, 2]);
        ReadOnlyMemory<int> first = writer.WrittenMemory;
        writer.Write([3]);
        Assert.ThrowsExactly<ObjectDisposedException>(() => first.Span.Length);

        using (MemoryHandle pin = writer.WrittenMemory.Pin())
        {
            writer.GetSpan(10_000).Fill(-1);
            Assert.AreEqual(2, stats.Snapshot.LiveBlocks);
            Assert.AreEqual(3, ((int*)pin.Pointer)[2]);
        }

        Assert.AreEqual(1, stats.Snapshot.LiveBlocks);
        Assert.IsTrue(writer.WrittenSpan.SequenceEqual([1, 2, 3]));
    }

    [TestMethod]
    public void DisposableElementsSurviveAMoveAndAreFreedInTheEnd()
    {
        using StatsAllocator stats = new(SystemAllocator.Shared);
        using (BlockBufferWriter<Block<int>> writer = new(stats))
        {
            writer.Write([stats.Allocate<int>(1)]);
            using (writer.WrittenMemory.Pin())
                writer.GetSpan(100);
            Assert.IsTrue(writer.WrittenSpan[0].IsAlive);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void BadCallsChangeNothing()
    {
        using LimitAllocator limit = new(SystemAllocator.Shared, 1000);
        BlockBufferWriter<byte> writer = new(limit);
        writer.Write("abc"u8);

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => writer.Advance(-1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => writer.GetMemory(-1));
        Assert.ThrowsExactly<InvalidOperationException>(() => writer.Advance(writer.FreeCapacity + 1));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => writer.GetMemory(998));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => writer.GetMemory(int.MaxValue));
        Assert.IsTrue(writer.WrittenSpan.SequenceEqual("abc"u8));

        writer.Dispose();
        writer.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => writer.GetMemory());
        Assert.ThrowsExactly<ObjectDisposedException>(() => writer.Advance(0));
        Assert.ThrowsExactly<ObjectDisposedException>(() => writer.WrittenMemory);
    }

    private static void WriteJson(IBufferWriter<byte> output)
    {
        using Utf8JsonWriter json = new(output);
        json.WriteStartArray();
        for (int i = 0; i < 2000; i++)
            json.WriteStringValue($"größe \"{i}\" {new string('x', i % 50)}");
        json.WriteEndArray();
    }

    [TestMethod]
    public void TheWriterTakesTheLockThatAnUnpinningThreadFreesUnder()
    {
        using LockWitness witness = new();
        new BlockBufferWriter<byte>(witness, 16).Dispose();
        using (BlockBufferWriter<byte> writer = new(witness))
        {
            writer.GetSpan(1);
            writer.GetSpan(1000);
            using (writer.GetMemory().Pin())
                writer.GetSpan(10_000);
        }

        Assert.AreEqual((7, 0), (witness.Calls, witness.Unlocked));
    }

    private sealed class LockWitness() : Combinator(leaveOpen: false, SystemAllocator.Shared)
    {
        public int Calls { get; private set; }

        public int Unlocked { get; private set; }

        public override bool IsThreadSafe => false;

        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
        {
            Note();
            return SystemAllocator.Shared.TryAllocate(layout, zeroed, out block);
        }

        protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
        {
            Note();
            return base.TryReallocateInChild(ref block, layout, zeroed);
        }

        protected override void DeallocateInChild(ref Block<byte> block)
        {
            Note();
            base.DeallocateInChild(ref block);
        }

        private void Note()
        {
            Calls++;
            Unlocked += Monitor.IsEntered(this) ? 0 : 1;
        }
    }
}
