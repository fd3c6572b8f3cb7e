// The lowest, mean and highest temperature of each weather station, in a map that is searched by spans of UTF-8.
using SmartBlocks;
using Stations;

using var memory = new StatsAllocator(HeapAllocator.Shared);
string[] known = Report.Make("Zürich;-3.5\nOslo;0.2\nZürich;10.5\n"u8, memory);
ReadOnlySpan<byte> text = Readings.Generate(lines: 200_000).Span;
string[] report = Report.Make(text, memory);
bool agree = report.SequenceEqual(Report.MakeWithStandardCollections(text));

Console.WriteLine($"{report.Length} stations, from {report[0]} to {report[^1]}");
Console.WriteLine($"the standard collections give {(agree ? "the same report" : "another report")}");
Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {memory.Snapshot.LiveBytes} left at the end");
return agree && known is ["Oslo=0.2/0.2/0.2", "Zürich=-3.5/3.5/10.5"] && memory.Snapshot.LiveBytes == 0 ? 0 : 1;
