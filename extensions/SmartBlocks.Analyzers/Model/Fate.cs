namespace SmartBlocks.Analyzers.Model;

[Flags]
internal enum Outcome
{
    /// <summary>The value is at most looked at.</summary>
    Read = 0,
    Disposed = 1,
    Returned = 2,
    Stored = 4,
    Unknown = 8,
}

/// <summary>What becomes of a value at one place in the code.</summary>
internal readonly record struct Fate(Outcome Outcome, IOperation At)
{
    /// <summary>The outermost expression that carries the value there.</summary>
    public IOperation? Carrier { get; init; }

    /// <summary>Where it is stored: a container, an object, or the target of an assignment.</summary>
    public IOperation? Into { get; init; }

    /// <summary>The local that it becomes the value of.</summary>
    public Variable? Local { get; init; }

    /// <summary>Whether it is a slice or the like that meets this fate, so that the value keeps its owner.</summary>
    public bool IsLoan { get; init; }

    /// <summary>Whether it goes to a parameter that is known to take ownership.</summary>
    public bool IsTaken { get; init; }

    /// <summary>The member, where only a part of the value meets this fate.</summary>
    public ISymbol? Part { get; init; }

    /// <summary>Whether the code that had the value may be rid of the duty to dispose it.</summary>
    public bool Releases => Outcome != Outcome.Read && !IsLoan;
}
