using System.Text;
using SmartBlocks.Tests.Bench;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public sealed class RecordingAllocatorContract : AllocatorContract, IDisposable
{
    // With room to spare, so that the writer makes no garbage of its own.
    private readonly StringWriter _trace = new(new StringBuilder(1 << 20));

    protected override bool IsThreadSafe => true;

    /// <summary>Whatever a test did, it must have left a valid trace in which every block is freed.</summary>
    public void Dispose()
    {
        // The extra block is for tests that allocate nothing, since an empty trace is refused.
        Assert.AreEqual(0, TraceFiles.Parse($"a 0 1\nf 0\n{_trace}").NeverFreed);
        _trace.Dispose();
    }

    // A test that makes further subjects gives them another parent, and they get no share in the trace.
    protected override Allocator Create(IAllocator parent) =>
        new RecordingAllocator(new HeapAllocator(parent), parent == Parent ? _trace : TextWriter.Null);
}
