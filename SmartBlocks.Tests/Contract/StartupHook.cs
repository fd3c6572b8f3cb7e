using System.Runtime.Loader;
using SmartBlocks.Tests.Contract;

/// <summary>
/// The runtime calls this by its name, before Main, in a program whose DOTNET_STARTUP_HOOKS names the test assembly.
/// </summary>
internal static class StartupHook
{
    public static void Initialize()
    {
        if (Emulation.Excluded is null)
        {
            ChildProcess.Serve();
            return;
        }

        // The program is not the tests' own, and so does not know their dependencies.
        string directory = Path.GetDirectoryName(typeof(StartupHook).Assembly.Location);
        AssemblyLoadContext.Default.Resolving += (context, name) =>
            Path.Combine(directory, $"{name.Name}.dll") is var path && File.Exists(path)
                ? context.LoadFromAssemblyPath(path)
                : null;
        Environment.Exit(PlainRunner.Run(Emulation.Excluded) ? 0 : 1);
    }
}
