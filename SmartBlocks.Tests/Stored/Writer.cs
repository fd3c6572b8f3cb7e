// The program that write.sh builds against a release. It is no part of the tests.
#if WRITER
using SmartBlocks;
#if HAS_JSON
using System.Text.Json;
using SmartBlocks.Json;
using SmartBlocks.Tests.Stored;
#endif

Directory.SetCurrentDirectory(args[0]);
foreach (string path in new[] { "calls.trace", "calls.trace.gz" })
{
    ArenaAllocator inner = new();
    using RecordingAllocator recorder = new(inner, path);
    Block<float> samples = recorder.Allocate<float>(1024, alignment: 64);
    Block<byte> small = recorder.Allocate<byte>(3, alignment: 16);
    samples.Resize(4096);
    small.Dispose();
    recorder.Allocate<long>(5);
    samples.Dispose();
    inner.Reset();
}

#if HAS_JSON
using ArenaAllocator arena = new();
foreach ((string name, JsonSerializerOptions options) in Documents.Options)
{
    Write($"first.{name}", Documents.NewFirst(arena, options), options);
#if !RELEASE_A87F285
    Write($"second.{name}", Documents.NewSecond(arena), options);
#endif
}

Write("items.quoted-on-writing", Documents.NewItems(arena), Documents.QuotedOnWriting);
Write("numbered.preserve", Documents.NewNumbered(arena), Documents.Options["preserve"]);

#if !RELEASE_A87F285
var units = Documents.NewUnits(arena);
File.WriteAllBytes("units.keys", units.SaveKeys());
File.WriteAllLines(
    "units.txt", units.Keys.Select(key => $"{key.ToBits()} {units[key].Health} {units[key].Target.ToBits()}"));
File.WriteAllLines("units.next.txt", Enumerable.Range(0, 3).Select(_ => $"{units.Add(default).ToBits()}"));
#endif

// Writing needs no allocator, but naming one can change the text, or make the release refuse the value.
void Write<T>(string name, T value, JsonSerializerOptions options)
{
    string text = JsonSerializer.Serialize(value, new JsonSerializerOptions(options));
    File.WriteAllText($"{name}.json", text);
    try
    {
        string named = JsonSerializer.Serialize(value, new JsonSerializerOptions(options).UseAllocator(arena));
        if (named != text)
            File.WriteAllText($"{name}.with-allocator.json", named);
    }
    catch (JsonException refusal)
    {
        Console.WriteLine($"{name}, with an allocator: {refusal.Message}");
    }
}
#endif
#endif
