using System.IO.Compression;
using System.Runtime.CompilerServices;
using System.Text;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Tests.Bench;

/// <summary>A temporary folder of traces, and a short way to parse and print one.</summary>
internal sealed class TraceFiles : IDisposable
{
    public const long MaxBytes = 256 << 20;

    public string Folder { get; } = Directory.CreateTempSubdirectory("traces").FullName;

    public static Workload Parse(string text) => TraceReader.Read(new StringReader(text), "t", MaxBytes);

    /// <summary>The operations as "a0:24@16 r0:48@16 f0".</summary>
    public static string Print(Workload trace) => string.Join(' ', trace.Operations.Select(each => each.Kind switch
    {
        OperationKind.Allocate => $"a{each.Slot}:{each.Size}@{1 << each.Shift}",
        OperationKind.Resize => $"r{each.Slot}:{each.Size}@{1 << each.Shift}",
        _ => $"f{each.Slot}",
    }));

    public static byte[] Gzip(string text)
    {
        using var memory = new MemoryStream();
        using (var gzip = new GZipStream(memory, CompressionLevel.Fastest))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return memory.ToArray();
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    // The runtime reads the switch once, and another test may use gzip before the reader has set it.
    [ModuleInitializer]
    internal static void ReadGzipStrictly() => AppContext.SetSwitch(TraceReader.StrictGzipSwitch, true);
}
