namespace SmartBlocks.Core;

/// <summary>Facts about a stack frame, found in a way that survives trimming.</summary>
internal static class StackFrames
{
    /// <summary>Whether the frame's method belongs to this assembly.</summary>
    public static bool IsOurs(StackFrame frame) =>
#if NET
        // The name is the full one under the JIT, and may be the simple one under native AOT.
        DiagnosticMethodInfo.Create(frame)?.DeclaringAssemblyName?.Split(',')[0] == nameof(SmartBlocks);
#else
        frame.GetMethod()?.Module.Assembly == typeof(StackFrames).Assembly;
#endif
}
