using System.Buffers;
using System.IO.Pipelines;
using BenchmarkDotNet.Attributes;
using SmartBlocks.Interop;

namespace SmartBlocks.Bench.Micro;

/// <summary>
/// Writes 32 KiB to a pipe and reads it back, on one thread. A pipe knows the shared pool, and takes arrays from
/// <see cref="ArrayPool{T}"/> in its place, without an owner.
/// </summary>
[MemoryDiagnoser]
public class PipeBenchmarks
{
    private readonly byte[] _sent = new byte[32 * 1024];
    private readonly byte[] _received = new byte[32 * 1024];
    private readonly Pipe _shared = Create(MemoryPool<byte>.Shared);
    private readonly Pipe _heap = Create(new BlockMemoryPool<byte>(HeapAllocator.Shared));

    [Benchmark(Baseline = true)]
    public long SharedPool() => RoundTrip(_shared);

    [Benchmark]
    public long BlockPool() => RoundTrip(_heap);

    private static Pipe Create(MemoryPool<byte> pool) =>
        new(new PipeOptions(pool, PipeScheduler.Inline, PipeScheduler.Inline, useSynchronizationContext: false));

    private long RoundTrip(Pipe pipe)
    {
        ValueTask<FlushResult> flush = pipe.Writer.WriteAsync(_sent);
        if (!flush.IsCompletedSuccessfully || !pipe.Reader.TryRead(out ReadResult result))
            throw new InvalidOperationException("The pipe should never have to wait.");
        result.Buffer.CopyTo(_received);
        long length = result.Buffer.Length;
        pipe.Reader.AdvanceTo(result.Buffer.End);
        return length;
    }
}
