#if !NET
using SmartBlocks;

namespace Tour;

/// <summary>Unity's editor reloads scripts in a new Mono domain. What the old one had cached must go back.</summary>
internal static class Domains
{
    private const int MiB = 1 << 20;

    public static void LoadAndUnload()
    {
        RunInDomain();
        long before = ResidentBytes();
        for (int i = 0; i < 8; i++)
            RunInDomain();
        long kept = ResidentBytes() - before;
        Console.WriteLine($"Eight domains that each cached over 16 MiB left {kept / 1024} KiB resident.");
        if (kept > 24 * MiB)
            throw new InvalidOperationException("An unloaded domain kept its memory.");
    }

    public static void FillCaches()
    {
        Scratch.Capacity = 8 * MiB;
        using var scratch = Scratch.Begin();
        scratch.AllocateSpan<byte>(8 * MiB).Fill(1);
        using Block<Block<byte>> blocks = HeapAllocator.Shared.Allocate<Block<byte>>(12_000);
        for (int i = 0; i < blocks.Length; i++)
            blocks[i] = HeapAllocator.Shared.Allocate<byte>(1000);
    }

    private static void RunInDomain()
    {
        AppDomain domain = AppDomain.CreateDomain("scripts");
        domain.ExecuteAssembly(typeof(Domains).Assembly.Location, ["--fill-caches"]);
        AppDomain.Unload(domain);
    }

    private static long ResidentBytes() => VirtualAllocator.PageSize * long.Parse(
        File.ReadAllText("/proc/self/statm").Split(' ')[1], System.Globalization.CultureInfo.InvariantCulture);
}
#endif
