using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using SmartBlocks.Core;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>Memory really goes back to the operating system. What measures the whole process runs in its own.</summary>
[TestClass]
public class ResidentMemoryTests
{
    private const int Spike = 256 << 20;

    // Without tiers, since the optimizing compiler would take several MiB when it first runs, during the spike.
    [TestMethod]
    [DataRow("1024")]
    [DataRow("48")]
    public void ASpikeOfSmallBlocksGoesBack(string size) =>
        ChildProcess.Run(SpikeAndMeasure, [size], ("DOTNET_TieredCompilation", "0")).Succeeded();

    [TestMethod]
    public void AContextThatUsedTheLibraryUnloadsAndItsMemoryGoesBack() => ChildProcess.Succeed(LoadAndUnload);

    [TestMethod]
    public void ACellArrayThatWasDiscardedRevivesNoBlock()
    {
        List<Block<byte>> dead = [];
        for (int round = 0; round < 4; round++)
        {
            using PoolAllocator pool = new(8);
            Block<byte>[] blocks = [.. Enumerable.Range(0, 50_000).Select(_ => pool.Allocate<byte>(8))];
            Assert.IsFalse(dead.Exists(block => block.IsAlive));
            dead.AddRange(blocks);
            pool.Dispose();
            Retention.TrimAll();
            Assert.IsFalse(dead.Exists(block => block.IsAlive));
            Assert.AreEqual(Bookkeeping.UsedBytes, Bookkeeping.ReservedBytes);
        }
    }

    [TestMethod]
    [DataRow("system")]
    [DataRow("stack")]
    [DataRow("tlsf")]
    [DataRow("free list")]
    public void BookkeepingShrinksAfterASpike(string kind)
    {
        using Allocator allocator = kind switch
        {
            "system" => SystemAllocator.Shared,
            "stack" => new StackAllocator(4 << 20),
            "tlsf" => new TlsfAllocator(4 << 20),
            _ => new FreeListAllocator(SystemAllocator.Shared, 1, 64),
        };
        long before = Bookkeeping.UsedBytes;
        Block<byte>[] blocks = [.. Enumerable.Range(0, 100_000).Select(_ => allocator.Allocate<byte>(32))];
        Assert.IsGreaterThan(before + 400_000, Bookkeeping.UsedBytes);
        Array.ForEach(blocks, block => block.Dispose());
        Assert.IsLessThan(before + 120_000, Bookkeeping.UsedBytes);
    }

    [TestMethod]
    public void TlsfKeepsNoRecordForALiveBlock()
    {
        long before = Bookkeeping.UsedBytes;
        using TlsfAllocator tlsf = new(8 << 20);
        for (int i = 0; i < 100_000; i++)
            tlsf.Allocate<byte>(80);
        Assert.IsLessThan(before + (tlsf.UsedBytes / 12), Bookkeeping.UsedBytes);
    }

    private static long Resident()
    {
        using Process process = Process.GetCurrentProcess();
        return process.WorkingSet64;
    }

    private static void SpikeAndMeasure(string text)
    {
        int size = int.Parse(text, CultureInfo.InvariantCulture);
        Block<Block<byte>> blocks = VirtualAllocator.Shared.Allocate<Block<byte>>(Spike / size);
        blocks.Cast<byte>().Clear();
        HeapAllocator.Shared.Allocate<byte>(size).Dispose();
        Resident();
        long before = Resident();
        foreach (ref Block<byte> block in blocks)
            block = HeapAllocator.Shared.Allocate<byte>(size);
        Assert.IsGreaterThan(before + Spike, Resident());
        foreach (ref Block<byte> block in blocks)
            block.Dispose();
        Assert.IsLessThan(before + (16 << 20) + (12 << 20), Resident());
        HeapAllocator.Shared.Trim();
        Assert.IsLessThan(before + (Spike / 50), Resident());
    }

    private static void LoadAndUnload()
    {
        long before = 0;
        for (int round = 0; round < 8; round++)
        {
            WeakReference context = UseInNewContext();
            for (int tries = 0; tries < 20 && context.IsAlive; tries++)
            {
                GC.Collect();
                GC.WaitForPendingFinalizers();
            }

            Assert.IsFalse(context.IsAlive, "The context did not unload.");
            if (round == 1)
                before = Resident();
        }

        // Each round would otherwise keep 16 MiB of the heap's and 8 MiB of scratch.
        Assert.IsLessThan(before + (16 << 20), Resident());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference UseInNewContext()
    {
        AssemblyLoadContext context = new("plug-in", isCollectible: true);
        context.LoadFromAssemblyPath(typeof(Allocator).Assembly.Location);
        context.LoadFromAssemblyPath(typeof(PlugIn).Assembly.Location)
            .GetType(typeof(PlugIn).FullName).GetMethod(nameof(PlugIn.Run)).Invoke(null, null);
        context.Unload();
        return new WeakReference(context, trackResurrection: true);
    }

    internal static class PlugIn
    {
        public static void Run()
        {
            Assert.IsTrue(typeof(Allocator).Assembly.IsCollectible);
            Scratch.Capacity = 8 << 20;
            using var scratch = Scratch.Begin();
            scratch.AllocateSpan<byte>(8 << 20).Fill(1);
            StatsAllocator stats = new(HeapAllocator.Shared);
            stats.PublishMetrics("plug-in");
            for (int round = 0; round < 3; round++)
            {
                using Block<Block<byte>> blocks = stats.Allocate<Block<byte>>(25_000);
                foreach (ref Block<byte> block in blocks)
                    block = HeapAllocator.Shared.Allocate<byte>(1000);
            }
        }
    }
}
