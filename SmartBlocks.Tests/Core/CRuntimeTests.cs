using System.Runtime.InteropServices;
using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed unsafe class CRuntimeTests
{
    private const string Mimalloc = "libmimalloc.so.2";

    [TestMethod]
    public void APreloadedMallocServesEveryCall()
    {
        if (!OperatingSystem.IsLinux() || !File.Exists($"/usr/lib/{Machine}-linux-gnu/{Mimalloc}"))
            Assert.Inconclusive("This needs Debian's libmimalloc2.0.");
        ChildProcess.Run(UsePreloadedMalloc, [], ("LD_PRELOAD", Mimalloc)).Succeeded();
    }

    [TestMethod]
    public void ARefusalIsNullAndLosesNothing()
    {
        Assert.IsTrue(CRuntime.Allocate(1L << 60, zeroed: false) == null);
        Assert.IsTrue(CRuntime.Allocate(1L << 60, zeroed: true) == null);
        byte* memory = CRuntime.Allocate(8, zeroed: true);
        memory[7] = 7;
        Assert.IsTrue(CRuntime.Reallocate(memory, 1L << 60) == null);
        Assert.AreEqual(7, memory[0] + memory[7]);
        CRuntime.Free(memory);
    }

    private static string Machine => RuntimeInformation.OSArchitecture == Architecture.Arm64 ? "aarch64" : "x86_64";

    private static void UsePreloadedMalloc()
    {
        var isMimallocs = (delegate* unmanaged<void*, byte>)NativeLibrary.GetExport(
            NativeLibrary.Load(Mimalloc), "mi_is_in_heap_region");
        Assert.AreEqual(1, isMimallocs(NativeMemory.Alloc(100)), "The preload had no effect.");
        foreach (bool zeroed in new[] { false, true })
        {
            byte* memory = CRuntime.Allocate(100, zeroed);
            Assert.AreEqual(1, isMimallocs(memory));
            memory = CRuntime.Reallocate(memory, 5000);
            Assert.AreEqual(1, isMimallocs(memory));
            NativeMemory.Free(memory);
        }

        CRuntime.Free(NativeMemory.Alloc(100));
        using Block<byte> block = SystemAllocator.Shared.Allocate<byte>(100);
        Assert.AreEqual(1, isMimallocs(block.Pointer));
    }
}
