namespace SmartBlocks.Diagnostics;

/// <summary>Picks the frames of a stack trace that tell a user where to look.</summary>
internal static class StackFrames
{
    private const int FramesShown = 6;
    private const int LongestLine = 240;

    /// <summary>
    /// A line for each of the first few frames, from the user's innermost on and without this library's. Where the
    /// user has no frame, as on one of a server's own threads, they start at the library's caller.
    /// </summary>
    public static IEnumerable<string> Describe(StackTrace site)
    {
        List<StackFrame> frames = [.. site.GetFrames().Where(frame => !IsLibrary(AssemblyOf(frame)))];
        int users = frames.FindIndex(frame => !IsFramework(AssemblyOf(frame)));
        return frames.Skip(users)
            .Select(frame => Shorten(new StackTrace(frame).ToString().Trim()))
            .Where(line => line.Length != 0)
            .Take(FramesShown);
    }

    /// <summary>Cuts the middle out of a long line. A frame has its method at one end, its file at the other.</summary>
    public static string Shorten(string line) =>
        line.Length <= LongestLine ? line : $"{line[..(LongestLine / 2)]} ... {line[^(LongestLine / 2)..]}";

    private static bool IsLibrary(string assembly) =>
        assembly is "SmartBlocks" or "SmartBlocks.Containers" or "SmartBlocks.AspNetCore";

    private static bool IsFramework(string assembly) => assembly.Split('.')[0] is "" or "System" or "mscorlib" ||
        assembly.StartsWith("Microsoft.AspNetCore.", StringComparison.Ordinal) ||
        assembly.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal);

    private static string AssemblyOf(StackFrame frame) =>
#if NET
        // This survives trimming. The name is the full one under the JIT, and may be the simple one under native AOT.
        DiagnosticMethodInfo.Create(frame)?.DeclaringAssemblyName?.Split(',')[0] ?? "";
#else
        frame.GetMethod()?.Module.Assembly.GetName().Name ?? "";
#endif
}
