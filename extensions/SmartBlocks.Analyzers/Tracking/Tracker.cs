namespace SmartBlocks.Analyzers.Tracking;

/// <summary>
/// A check that carries notes forward through each function of a member, and sees every step in turn.
/// </summary>
/// <remarks>
/// The rounds and the notes are both bounded, so the time is linear in the function's length. One round takes a view
/// to the top of a loop, a second takes its end there, and the third reports.
/// </remarks>
internal abstract class Tracker(Subject subject) : Check(subject)
{
    private const int Rounds = 3;
    private const int MaxNotes = 64;

    private HashSet<object>? _reported;
    private bool _isLastRound;

    /// <summary>What is known at the current step. The array is shared, and so is never changed in place.</summary>
    protected Note[] Notes { get; private set; } = [];

    protected IOperation Function { get; private set; } = null!;

    public override void Run()
    {
        foreach (IOperation function in Body.Functions)
        {
            Function = function;
            Walk(Facts.Code.FlowOf(function));
        }
    }

    protected abstract void Visit(Step step);

    /// <summary>Whether a step may make the first note. Until one does, the others are not visited.</summary>
    protected abstract bool MayBegin(Step step);

    /// <summary>What is known where an exception from the step arrives, or null if that does not matter.</summary>
    protected virtual Note[]? OnFault(Step step, Flow flow) => flow.HasHandlers ? Notes : null;

    /// <summary>Whether to report now: each subject gets one warning, once all that loops bring is known.</summary>
    protected bool IsNews(object subject) => _isLastRound && (_reported ??= []).Add(subject);

    protected void Add(Note note)
    {
        if (Notes.Length != 0)
            Drop(note.Matches);
        Notes = [.. Notes, note];
    }

    protected void Drop(Predicate<Note> match)
    {
        if (Array.Exists(Notes, match))
            Notes = Array.FindAll(Notes, note => !match(note));
    }

    protected void Update(Converter<Note, Note> change) => Notes = Array.ConvertAll(Notes, change);

    protected Note? Find(Mark mark, Place? holder)
    {
        foreach (Note note in Notes)
        {
            if (note.Mark == mark && note.Holder == holder)
                return note;
        }

        return null;
    }

    protected bool Has(Mark mark)
    {
        foreach (Note note in Notes)
        {
            if (note.Mark == mark)
                return true;
        }

        return false;
    }

    /// <summary>Drops what an assignment makes untrue, since the place now names another value.</summary>
    protected void Forget(Place place) =>
        Drop(note => note.Holder.DependsOn(place) || note.Mark == Mark.Points && note.View!.Owner.DependsOn(place));

    protected void ForgetLocalsOf(IOperation scope) => Drop(note => IsDeclaredIn(scope, note.Holder));

    protected static bool IsDeclaredIn(IOperation scope, Place place) =>
        place.Root is ILocalSymbol { Locations: [var at, ..] } && scope.Syntax.Span.Contains(at.SourceSpan);

    /// <summary>Whether the operation runs code that might assign any field.</summary>
    protected static bool RunsUserCode(IOperation operation) =>
        operation is IInvocationOperation { TargetMethod: var method }
        && (method.IsSource() || method.MethodKind == MethodKind.DelegateInvoke);

    private void Walk(Flow flow)
    {
        List<Step> steps = flow.Steps;
        var ahead = new Note[]?[steps.Count];
        Dictionary<int, Note[]> behind = [];
        for (int round = flow.HasLoops ? 1 : Rounds; round <= Rounds; round++)
        {
            _isLastRound = round == Rounds;
            Dictionary<int, Note[]> carried = behind;
            behind = [];
            ahead[0] = [];
            bool isAnyNoted = false;
            foreach (Step step in steps)
            {
                if (ahead[step.Order] is not { } notes)
                    continue;
                ahead[step.Order] = null;
                if (step.Kind == StepKind.Junction && carried.TryGetValue(step.Order, out Note[] again))
                    notes = Note.Join(notes, again, isLoop: true);
                Notes = notes.Length > MaxNotes ? [.. notes.Skip(notes.Length - MaxNotes)] : notes;
                if (step.Fault is { } fault && OnFault(step, flow) is { } thrown)
                    Send(step, fault, thrown);
                if (step.Kind != StepKind.Junction && (Notes.Length != 0 || MayBegin(step)))
                    Visit(step);
                isAnyNoted |= Notes.Length != 0;
                foreach (Step next in step.Next)
                    Send(step, next, Notes);
            }

            if (!isAnyNoted)
                return;
        }

        void Send(Step from, Step to, Note[] notes)
        {
            if (to.Order > from.Order)
                ahead[to.Order] = Note.Join(ahead[to.Order], notes);
            else
                behind[to.Order] = behind.TryGetValue(to.Order, out Note[] other) ? Note.Join(other, notes) : notes;
        }
    }
}
