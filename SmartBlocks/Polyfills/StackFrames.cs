namespace SmartBlocks.Core;

/// <summary>Facts about a stack frame, found in a way that survives trimming.</summary>
internal static class StackFrames
{
    /// <summary>Whether the frame's method belongs to this assembly.</summary>
    public static bool IsOurs(StackFrame frame) =>
#if NET
        DiagnosticMethodInfo.Create(frame)?.DeclaringAssemblyName == typeof(StackFrames).Assembly.FullName;
#else
        frame.GetMethod()?.Module.Assembly == typeof(StackFrames).Assembly;
#endif
}
