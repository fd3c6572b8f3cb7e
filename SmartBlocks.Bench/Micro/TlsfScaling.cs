using BenchmarkDotNet.Attributes;

namespace SmartBlocks.Bench.Micro;

/// <summary>
/// Frees a block and allocates another of 16 to 256 bytes, in a fragmented region with many blocks live. Times are per
/// operation. <see cref="FewTouched"/> replaces only 1,000 of the blocks, which takes the cache out of it.
/// </summary>
public class TlsfScaling
{
    private const int Steps = 256;
    private const int Few = 1_000;

    private TlsfAllocator _tlsf = null!;
    private Block<byte>[] _blocks = [];
    private ulong _random = 1;

    [Params(10_000, 1_000_000)]
    public int Live { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        // Freeing one block in five leaves holes throughout, so the free lists grow with the live count.
        var all = new Block<byte>[Live / 4 * 5];
        _tlsf = new TlsfAllocator(all.Length * 256L);
        foreach (ref Block<byte> block in all.AsSpan())
            block = _tlsf.AllocateUninitialized<byte>(SizeFrom(Next()));
        _blocks = [.. all.Where((_, i) => i % 5 != 0)];
        for (int i = all.Length - 5; i >= 0; i -= 5)
            all[i].Dispose();
    }

    [GlobalCleanup]
    public void Cleanup() => _tlsf.Dispose();

    [Benchmark(OperationsPerInvoke = 2 * Steps)]
    public void AllTouched() => Replace(Live);

    [Benchmark(OperationsPerInvoke = 2 * Steps)]
    public void FewTouched() => Replace(Few);

    private static int SizeFrom(ulong random) => 16 + (int)((ushort)(random >> 16) * 241u >> 16);

    private void Replace(int among)
    {
        for (int step = 0; step < Steps; step++)
        {
            ulong random = Next();
            ref Block<byte> block = ref _blocks[(random >> 32) * (ulong)among >> 32];
            block.Dispose();
            if (!_tlsf.TryAllocate(new Layout(SizeFrom(random), 16), out block))
                throw new InsufficientMemoryException();
        }
    }

    // Knuth's linear congruential generator: System.Random would cost as much as the operation.
    private ulong Next() => _random = (_random * 6364136223846793005) + 1442695040888963407;
}
