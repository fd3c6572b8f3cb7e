namespace SmartBlocks.Containers.Concurrent;

/// <summary>Marks the places where a test may switch to another thread. A Release build has none of them.</summary>
internal static class Interleaving
{
    /// <summary>Why a thread offers to stop.</summary>
    public enum Kind
    {
        Step,
        Growth,
        Wait,
    }

    [field: ThreadStatic]
    public static Action<Kind>? Scheduler { get; set; }

    /// <summary>No gate may be held, since waiting for one is not such a place.</summary>
    [Conditional("DEBUG")]
    public static void Point(Kind kind = Kind.Step) => Scheduler?.Invoke(kind);
}
