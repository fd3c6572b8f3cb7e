namespace SmartBlocks;

public abstract partial class Allocator
{
    // 0 until it is known, then 1 or -1. Threads that race work out the same answer.
    private sbyte _debugged;

    /// <summary>Whether the process has ever made a debug allocator. Until then nobody needs to ask further.</summary>
    internal static bool AnyIsDebugged { get; private protected set; }

    /// <summary>Whether <see cref="MemoryTraits"/> has <see cref="MemoryTraits.Debugged"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static bool IsDebugged(IAllocator allocator) => AnyIsDebugged && AskIfDebugged(allocator as Allocator);

    private static bool AskIfDebugged(Allocator? allocator)
    {
        if (allocator is { _debugged: 0 })
            allocator._debugged = (sbyte)((allocator.MemoryTraits & MemoryTraits.Debugged) != 0 ? 1 : -1);
        return allocator is { _debugged: > 0 };
    }
}
