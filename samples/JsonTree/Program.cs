// Parses JSON into a tree of nested maps, lists and strings, changes it, and frees it with one Dispose.
using System.Text.Json;
using JsonTree;
using SmartBlocks;

using var memory = new StatsAllocator(HeapAllocator.Shared);
ReadOnlySpan<byte> json = Catalogue.Generate(products: 2_000).Span;
bool agree = NativeNode.Revise(json, memory) == ManagedNode.Revise(json);
Console.WriteLine($"the standard collections give {(agree ? "the same tree" : "another tree")}");

bool refused = false;
try
{
    NativeNode.Revise(json[..(json.Length / 2)], memory);
}
catch (JsonException)
{
    refused = true;
    Console.WriteLine("half of the text is refused, and what was read of it is freed");
}

Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {memory.Snapshot.LiveBytes} left at the end");
return agree && refused && memory.Snapshot.LiveBytes == 0 ? 0 : 1;
