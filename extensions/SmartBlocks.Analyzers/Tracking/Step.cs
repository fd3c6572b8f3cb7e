namespace SmartBlocks.Analyzers.Tracking;

internal enum StepKind
{
    /// <summary>Paths meet or part here, and nothing runs.</summary>
    Junction,

    /// <summary>An operation runs, after its operands. For a foreach, this is the move to the next element.</summary>
    Run,

    /// <summary>A foreach has its collection, and is about to start.</summary>
    Enter,

    /// <summary>A block or a using statement is left, in any way.</summary>
    Leave,

    /// <summary>The path on which a condition held, or a case was chosen.</summary>
    Yes,

    /// <summary>The path on which a condition failed.</summary>
    No,

    /// <summary>The path past a switch whose cases probably cover every value.</summary>
    Unmatched,

    /// <summary>The function returns.</summary>
    Return,

    /// <summary>An exception leaves the function.</summary>
    Throw,
}

/// <summary>A node of a <see cref="Flow"/>.</summary>
internal sealed class Step(StepKind kind, IOperation operation, params Step[] next)
{
    public StepKind Kind => kind;

    public IOperation Operation => operation;

    public Step[] Next { get; set; } = next;

    /// <summary>Where an exception goes, if the operation is of a kind that throws them.</summary>
    public Step? Fault { get; set; }

    /// <summary>The position in <see cref="Flow.Steps"/>. Only the way back into a loop leads to a lower one.</summary>
    public int Order { get; set; } = -1;
}
