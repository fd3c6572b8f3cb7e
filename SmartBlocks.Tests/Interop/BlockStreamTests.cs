using System.IO.Compression;
using System.Text.Json;
using SmartBlocks.Diagnostics;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class BlockStreamTests
{
    [TestMethod]
    public void ADestinationThatWritesBackToTheStreamGetsTheRightBytes()
    {
        byte[] data = new byte[1 << 20];
        new Random(1).NextBytes(data);
        using DebugAllocator debug = new(SystemAllocator.Shared);
        using BlockStream stream = new(debug);
        stream.Write(data);
        using MemoryStream copy = new();
        using WritingBack destination = new(stream, copy);
        stream.WriteTo(destination);
        Assert.IsTrue(copy.ToArray().AsSpan().SequenceEqual(data));
    }

    [TestMethod]
    public void MatchesMemoryStreamOnRandomOperations()
    {
        // One allocator for all seeds, so that later streams get dirty memory.
        using StatsAllocator stats = new(new SlabAllocator());
        for (int seed = 0; seed < 60; seed++)
        {
            Random random = new(seed);
            using MemoryStream expected = new();
            using BlockStream actual = new(stats);
            for (int step = 0; step < 100; step++)
            {
                Func<Stream, object> operation = RandomOperation(random);
                string where = $"seed {seed}, step {step}";
                Assert.AreEqual(Outcome(operation, expected), Outcome(operation, actual), where);
                Assert.AreEqual(expected.Position, actual.Position, where);
                Assert.IsTrue(expected.ToArray().SequenceEqual(actual.ToArray()), where);
            }

            expected.Dispose();
            actual.Dispose();
            for (int step = 0; step < 10; step++)
            {
                Func<Stream, object> operation = RandomOperation(random);

                // A closed MemoryStream says of SetLength that it is not supported.
                object outcome = Outcome(operation, expected);
                outcome = Equals(outcome, typeof(NotSupportedException)) ? typeof(ObjectDisposedException) : outcome;
                Assert.AreEqual(outcome, Outcome(operation, actual), $"seed {seed}, disposed");
            }

            Assert.ThrowsExactly<ObjectDisposedException>(() => actual.WriteByte(1));
            Assert.ThrowsExactly<ObjectDisposedException>(() => actual.ToArray());
            Assert.IsFalse(actual.CanRead || actual.CanWrite || actual.CanSeek);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void RefusesWhatNoStreamCanHoldAsMemoryStreamDoes()
    {
        using BlockStream stream = new(SystemAllocator.Shared);
        Action<Stream>[] calls = [s => s.SetLength(long.MaxValue), s => s.Position = long.MaxValue];
        foreach (Action<Stream> call in calls)
        {
            Assert.AreEqual(
                Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => call(new MemoryStream())).ParamName,
                Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => call(stream)).ParamName);
        }

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => stream.Capacity = long.MaxValue);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new BlockStream(NullAllocator.Shared, long.MaxValue));
        stream.Position = SmartBlocks.Core.RawBlock.MaxSize;
        Assert.ThrowsExactly<IOException>(() => stream.WriteByte(1));
        Assert.ThrowsExactly<IOException>(() => stream.Write([1, 2]));
        Assert.AreEqual(0, stream.Length);
    }

    [TestMethod]
    public void AnEmptyStreamStillNoticesADestinationThatCannotBeWritten()
    {
        using BlockStream stream = new(SystemAllocator.Shared);
        using MemoryStream readOnly = new([], writable: false);
        Assert.ThrowsExactly<NotSupportedException>(() => new MemoryStream().WriteTo(readOnly));
        Assert.ThrowsExactly<NotSupportedException>(() => stream.WriteTo(readOnly));
    }

    [TestMethod]
    public void GoesPastTwoGiB()
    {
        using BlockStream stream = new(SystemAllocator.Shared);
        stream.SetLength(5L << 30);
        foreach (long boundary in (long[])[1L << 31, 1L << 32])
        {
            stream.Position = boundary - 2;
            stream.Write([1, 2, 3, 4]);
            stream.Seek(-5, SeekOrigin.Current);
            byte[] read = new byte[6];
            stream.ReadExactly(read);
            Assert.IsTrue(read.SequenceEqual<byte>([0, 1, 2, 3, 4, 0]));
        }

        stream.Seek(0, SeekOrigin.End);
        stream.WriteByte(7);
        Assert.AreEqual((5L << 30) + 1, stream.Length);
        Assert.AreEqual(7, stream.Contents[5L << 30]);
        Assert.AreEqual(3, stream.Contents[1L << 32]);
    }

    [TestMethod]
    public async Task CarriesJsonThroughGZip()
    {
        Dictionary<string, int> value = Enumerable.Range(0, 5000).ToDictionary(i => $"key {i}", i => i * i);
        using SlabAllocator slab = new();
        using BlockStream plain = new(slab), packed = new(slab), unpacked = new(slab);

        await JsonSerializer.SerializeAsync(plain, value);
        using (GZipStream zip = new(packed, CompressionLevel.Fastest, leaveOpen: true))
            plain.WriteTo(zip);
        packed.Position = 0;
        using (GZipStream unzip = new(packed, CompressionMode.Decompress, leaveOpen: true))
            await unzip.CopyToAsync(unpacked);
        unpacked.Position = 0;

        Assert.IsLessThan(plain.Length, packed.Length);
        Assert.IsTrue(value.SequenceEqual(JsonSerializer.Deserialize<Dictionary<string, int>>(unpacked)));
    }

    [TestMethod]
    public void UsesABudgetToItsEndAndThenChangesNothing()
    {
        using LimitAllocator limit = new(SystemAllocator.Shared, 1000);
        using BlockStream stream = new(limit);
        for (int i = 0; i < 1000; i++)
            stream.WriteByte((byte)i);

        Assert.ThrowsExactly<InsufficientMemoryException>(() => stream.WriteByte(0));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => stream.SetLength(1L << 40));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => stream.Seek(long.MaxValue, SeekOrigin.End));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => stream.Capacity = 999);
        Assert.AreEqual(1000, stream.Position);
        Assert.IsTrue(stream.ToArray().SequenceEqual(Enumerable.Range(0, 1000).Select(i => (byte)i)));

        stream.SetLength(0);
        stream.Capacity = 0;
        stream.WriteByte(5);
        Assert.AreEqual(5, stream.Contents[0]);
    }

    [TestMethod]
    public void AppendsItsOwnContents()
    {
        using BlockStream stream = new(SystemAllocator.Shared);
        stream.Write("abc"u8);
        for (int i = 0; i < 16; i++)
            stream.Write(stream.Contents.Span);

        Assert.AreEqual(1 << 16, stream.Contents.Span.Count("abc"u8));
    }

    [TestMethod]
    public void ThrowsOnceItsArenaIsReset()
    {
        using ArenaAllocator arena = new();
        using BlockStream stream = new(arena);
        stream.Write("abc"u8);
        stream.Position = 0;

        arena.Reset();

        Assert.ThrowsExactly<ObjectDisposedException>(() => stream.ReadByte());
        Assert.ThrowsExactly<ObjectDisposedException>(() => stream.Read(new byte[1]));
        Assert.ThrowsExactly<ObjectDisposedException>(() => stream.WriteByte(1));
        Assert.ThrowsExactly<ObjectDisposedException>(() => stream.Write("x"u8));
    }

    private static object Outcome(Func<Stream, object> operation, Stream stream)
    {
        try
        {
            return operation(stream);
        }
        catch (Exception exception)
        {
            return exception.GetType();
        }
    }

    private static Func<Stream, object> RandomOperation(Random random)
    {
        byte[] data = new byte[random.Next(4) == 0 ? 0 : random.Next(700)];
        random.NextBytes(data);
        int offset = random.Next(-1, 20), count = random.Next(-1, 300), place = random.Next(-500, 3000);
        SeekOrigin origin = (SeekOrigin)random.Next(4);
        CancellationToken token = new(canceled: random.Next(5) == 0);
        return random.Next(16) switch
        {
            0 => Do(stream => stream.Write(data)),
            1 => Do(stream => stream.Write(data, offset, count)),
            2 => Do(stream => stream.WriteByte((byte)count)),
            3 => Do(stream => stream.SetLength(place)),
            4 => Do(stream => stream.Position = place),
            5 => stream => stream.Seek(place - 500, origin),
            6 => stream => stream.ReadByte(),
            7 => Reading((stream, buffer) => stream.Read(buffer)),
            8 => Reading((stream, buffer) => stream.Read(buffer, offset, count)),
            9 => Reading((stream, buffer) => stream.ReadAsync(buffer, offset, count, token).Result),
            10 => stream => stream.WriteAsync(data, offset, count, token).Status,
            11 => stream => RestAsync(stream, count, token),
            12 => Do(stream => (stream.Length < 5000 ? stream : Stream.Null).CopyTo(stream)),
            13 => stream => (stream.Length < 5000 ? stream : Stream.Null).CopyToAsync(stream, 100).Status,
            14 => stream => stream.FlushAsync(token).Status,
            _ => Rest,
        };

        static Func<Stream, object> Do(Action<Stream> action) => stream =>
        {
            action(stream);
            return null;
        };

        Func<Stream, object> Reading(Func<Stream, byte[], int> read) => stream =>
        {
            byte[] buffer = [.. data];
            return (read(stream, buffer), Convert.ToHexString(buffer));
        };

        static object RestAsync(Stream stream, int bufferSize, CancellationToken token)
        {
            using MemoryStream rest = new();
            return (stream.CopyToAsync(rest, bufferSize, token).Status, Convert.ToHexString(rest.ToArray()));
        }

        static object Rest(Stream stream)
        {
            using MemoryStream rest = new();
            stream.CopyTo(rest);
            return Convert.ToHexString(rest.ToArray());
        }
    }

    private sealed class WritingBack(Stream source, Stream copy) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            source.WriteByte(0);
            copy.Write(buffer);
        }
    }
}
