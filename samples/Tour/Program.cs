// Uses every allocator, container and adapter, and checks the results. It keeps to netstandard2.1, so that the same
// program runs on .NET, under Native AOT and on Mono.
using System.Runtime.InteropServices;
using SmartBlocks;
using Tour;

if (args.Length == 1 && args[0] == "--plant-leak")
{
    // For proving that a leak checker works. On its own thread, whose stack then keeps no trace of the address.
    Thread leaker = new(() => SystemAllocator.Shared.Allocate<byte>(12_345));
    leaker.Start();
    leaker.Join();
}
else if (args.Length == 1 && args[0] == "--plant-stale-read")
{
    VirtualMemory.ReadStaleMemory();
    return 0;
}
#if NET
else if (args.Length == 1 && args[0] == "--fill-budget")
{
    return ProcessBudget.Fill();
}
#else
else if (args.Length == 1 && args[0] is ("--unload-domains" or "--fill-caches"))
{
    (args[0] == "--fill-caches" ? Domains.FillCaches : (Action)Domains.LoadAndUnload)();
    return 0;
}
#endif
else if (args.Length != 0)
{
    Console.Error.WriteLine(
        "Usage: Tour [--plant-leak | --plant-stale-read | --fill-budget (on .NET) | --unload-domains (on Mono)]");
    return 2;
}

foreach (Func<Allocator> create in Allocators.General)
{
    using Allocator allocator = create();
    Blocks.Visit(allocator);
    Containers.Visit(allocator);
    Keyed.Visit(allocator);
    Adapters.Visit(allocator);
    Console.WriteLine($"ok  {allocator.GetType().Name}");
}

Allocators.VisitSpecialties();
Sharing.Visit();
VirtualMemory.Visit();
Console.WriteLine(
    $"{Check.Count} checks held on {RuntimeInformation.FrameworkDescription}, " +
    $"{RuntimeInformation.ProcessArchitecture}, with pages of {VirtualAllocator.PageSize} bytes.");
return 0;
