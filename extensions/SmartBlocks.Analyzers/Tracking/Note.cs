namespace SmartBlocks.Analyzers.Tracking;

internal enum Mark
{
    /// <summary>The holder points into the memory of a view, or is a copy or a slice of its owner.</summary>
    Points,

    /// <summary>The holder's memory has moved or has been freed.</summary>
    Stale,

    /// <summary>The holder's value has a new owner.</summary>
    Given,

    /// <summary>The holder has memory that nothing else will free.</summary>
    Owes,
}

/// <summary>Something that is true of a variable on a path to some step, and the operation that made it so.</summary>
internal sealed record Note(Mark Mark, Place Holder, IOperation Cause, View? View = null)
{
    /// <summary>Whether it is false on another path to the step, so that the code may be telling them apart.</summary>
    public bool IsDoubtful { get; init; }

    /// <summary>The jump or exception that a debt has come through, or what a stale view was set to.</summary>
    public IOperation? Via { get; init; }

    public bool Matches(Note other) => Mark == other.Mark && Holder == other.Holder && View?.Owner == other.View?.Owner;

    /// <summary>
    /// What holds where two paths meet. What only comes round a loop is not doubted, since loops are there to repeat.
    /// </summary>
    public static Note[] Join(Note[]? first, Note[] second, bool isLoop = false)
    {
        if (first is null || first == second || first.Length + second.Length == 0)
            return second;
        List<Note> all = new(first.Length + second.Length);
        List<Note> rest = [.. second];
        foreach (Note note in first)
        {
            int twin = 0;
            while (twin < rest.Count && !ReferenceEquals(rest[twin], note) && !rest[twin].Matches(note))
                twin++;
            all.Add(twin == rest.Count || rest[twin].IsDoubtful ? note.Doubted() : note);
            if (twin < rest.Count)
                rest.RemoveAt(twin);
        }

        foreach (Note note in rest)
            all.Add(isLoop ? note : note.Doubted());
        return [.. all];
    }

    public Note Doubted() => IsDoubtful ? this : this with { IsDoubtful = true };
}
