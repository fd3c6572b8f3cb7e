using SmartBlocks.Bench.Workloads;
using SmartBlocks.Tests.Bench;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class TracesDocTests
{
    [TestMethod]
    public void Recording()
    {
        using var files = new TraceFiles();
        string path = files.PathOf("app.trace.gz");

        using (var alloc = new RecordingAllocator(HeapAllocator.Shared, path))
        {
            using Block<float> samples = alloc.Allocate<float>(1024, alignment: 64);   // a 0 4096 64
            samples.Resize(4096);                                                      // r 0 16384
        }                                                                              // f 0

        Workload trace = TraceReader.Read(path, TraceFiles.MaxBytes);
        Assert.AreEqual(("a0:4096@64 r0:16384@64 f0", 0), (TraceFiles.Print(trace), trace.NeverFreed));
    }
}
