using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench;

/// <summary>Starts the benchmark again, for what needs a process of its own.</summary>
internal static class Self
{
    private const string Name = "SmartBlocks.Bench";

    public static ProcessStartInfo StartInfo(string[] args)
    {
        string path = Environment.ProcessPath ?? "dotnet";
        string program = Path.GetFileName(path).Replace(".exe", "", StringComparison.OrdinalIgnoreCase);
        if (program == Name || !RuntimeFeature.IsDynamicCodeCompiled)
            return new(path, args);
        string host = program == "dotnet" ? path : Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        return new(host, [Path.Combine(AppContext.BaseDirectory, $"{Name}.dll"), .. args]);
    }
}
