/// <summary>The runtime calls this, by its name, before Main in a process that ChildProcess starts.</summary>
internal static class StartupHook
{
    public static void Initialize() => SmartBlocks.Tests.Contract.ChildProcess.Serve();
}
