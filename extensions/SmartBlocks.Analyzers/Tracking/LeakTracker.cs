namespace SmartBlocks.Analyzers.Tracking;

/// <summary>SB0005. New memory must be disposed or handed on, on every way out that the code shows.</summary>
internal sealed class LeakTracker(Subject subject) : Tracker(subject)
{
    private readonly HashSet<Variable> _unreleased = [];
    private readonly Dictionary<Variable, bool> _followed = [];
    private readonly Dictionary<(IOperation At, Variable Variable), IOperation> _debts = [];
    private readonly HashSet<object> _built = [];
    private readonly HashSet<IOperation> _settlements = [];

    private bool EndsProcess => Member is IMethodSymbol { IsStatic: true, Name: "Main" or "<Main>$" };

    public override void Run()
    {
        // Outer calls come first, so a value that is wrapped in another new one is reported once, as the outer one.
        HashSet<IOperation?> carriers = [];
        foreach (IOperation made in Body.Calls.Concat(Body.Awaits))
        {
            if (!Facts.Owners.Holds(made.Type) || made.Callee() is { RefKind: not RefKind.None })
                continue;
            Fate fate = Facts.Fates.Of(made);
            if (fate is { Releases: true, Local: null } && IsKeptInVain(fate) && Facts.Origins.IsNew(made)
                && !IsFreedInBulk(made))
                Report(Rules.NeverDisposed, made, made.Text());
            if (fate.Releases && fate.Local is not { UsingScope: null } || !Facts.Origins.IsNew(made)
                || !carriers.Add(fate.Carrier))
            {
                continue;
            }

            // A bare HandOn only stands the guard down: the value has been handed on under another name.
            if (fate.Releases)
                Owe(fate.Local!, fate.At, made);
            else if (!made.Callee().EndsGuard() && !IsFreedInBulk(made) && !TakesBackLoan(made))
                Report(Rules.NeverDisposed, made, made.Text());
        }

        foreach (IArgumentOperation argument in Body.Calls.SelectMany(call => call.Arguments()))
        {
            if (argument is { Value: IDiscardOperation, Parent: { } call } && Facts.Owners.Holds(argument.Value.Type)
                && (call.Callee()!.Takes() || call.Callee()!.IsSource() || argument.Value.Type.IsLease())
                && Facts.Origins.GivesThrough(call, argument.Parameter!)
                && !IsFreedInBulk(call) && !TakesBackLoan(call))
            {
                Report(Rules.NeverDisposed, argument, call.Text());
            }
        }

        foreach (Variable variable in Body.Variables)
        {
            foreach (Binding binding in variable.Bindings)
            {
                // An out variable that is at most tested belongs to a call that is expected to fail.
                if ((binding.Out is not null && (!variable.Uses.TrueForAll(Operations.IsTested)
                        || binding.At.Callee()!.Takes() || binding.Type.IsLease())
                        || binding.Whole is not null || binding.Loop is not null)
                    && variable.Symbol is ILocalSymbol && Facts.Origins.IsNew(binding))
                {
                    Owe(variable, binding.At, binding.Value ?? binding.Whole ?? binding.Loop?.Collection.Bare()
                        ?? binding.At);
                }
                else if (binding is { At: ISimpleAssignmentOperation, Value: ILocalReferenceOperation next }
                    && variable is { Symbol: ILocalSymbol { IsRef: false }, Bindings.Count: > 1 }
                    && Facts.Owners.Holds(next.Type) && Facts.Origins.IsOwned(next)
                    && Facts.Lifetimes.CreationOf(next) is { } creation)
                {
                    Owe(variable, binding.At, creation);
                }
            }

            if (variable is { Symbol: IParameterSymbol parameter, Uses: [var use, ..] }
                && Facts.Owners.Holds(parameter.Type) && parameter.TakesOwnership() && !parameter.IsPrimary()
                && !variable.Uses.Exists(Releases))
            {
                Report(Rules.NeverDisposed, use, parameter.Name);
            }
        }

        if (_debts.Count != 0)
            base.Run();
    }

    protected override bool MayBegin(Step step) =>
        step.Kind == StepKind.Run && Body.WritesAt(step.Operation) is not null;

    protected override void Visit(Step step)
    {
        IOperation operation = step.Operation;
        switch (step.Kind)
        {
            case StepKind.Run:
                if (Notes.Length != 0 && _settlements.Contains(operation))
                    Settle(operation.Symbol()!);
                else if (Notes.Length != 0 && operation
                    is IReturnOperation { IsImplicit: false, Kind: not OperationKind.YieldReturn } or IBranchOperation)
                    Pass(operation);
                if (Body.WritesAt(operation) is { } writes)
                    writes.ForEach(Assign);
                break;
            case StepKind.Yes or StepKind.No or StepKind.Unmatched when Notes.Length != 0:
                Branch(step);
                break;
            case StepKind.Leave or StepKind.Return or StepKind.Throw when Notes.Length != 0:
                foreach (Note note in Notes)
                {
                    if (step.Kind == StepKind.Leave && !IsDeclaredIn(operation, note.Holder))
                        continue;
                    Drop(note.Matches);
                    if (!(EndsProcess && Function.Parent is null && note.Via is not IBranchOperation
                        && (note.Via is not null || !operation.Ancestors().OfType<ILoopOperation>().Any())))
                    {
                        ReportLeak(note, null);
                    }
                }

                break;
        }
    }

    // A handler that tests anything is taken to know whether there is something to dispose.
    protected override Note[]? OnFault(Step step, Flow flow) =>
        Notes.Length != 0 && Facts.Failures.Of(step.Operation) is not Failure.None and var failure
            ? [.. Notes.Where(note => failure == Failure.BadData || step.Operation is IThrowOperation || IsBuilt(note))
                .Select(note => note with { IsDoubtful = true, Via = step.Operation })]
            : flow.HasHandlers ? [] : null;

    // A vague exception from a callee is often a failed assertion. It counts only where no using could be meant.
    private bool IsBuilt(Note note) => _built.Contains(note.Holder.Step);

    private void Settle(ISymbol local) => Drop(note => local.Equals(note.Holder.Step));

    private void Pass(IOperation jump) => Update(note => note with { Via = jump });

    // A Try method that fails gives nothing.
    private void Branch(Step step)
    {
        Drop(note => step.Kind == StepKind.Unmatched
            || (note.Cause == step.Operation ? step.Kind == StepKind.No : note.IsDoubtful));
        if (Array.Exists(Notes, note => note.IsDoubtful || note.Via is not null))
            Update(note => note with { IsDoubtful = false, Via = null });
    }

    private void Assign(Binding write)
    {
        if (Body[write.Declared ?? write.Target.Symbol()] is not { } variable || !_followed.ContainsKey(variable))
            return;
        Place holder = new(null, variable.Symbol);
        if (Find(Mark.Owes, holder) is { } old)
        {
            if (write.Out is not { RefKind: RefKind.Ref })
                ReportLeak(old, write.At is IAssignmentOperation && write.Declared is null ? write.At : null);
            Drop(old.Matches);
        }

        if (_debts.TryGetValue((write.At, variable), out IOperation made))
        {
            bool mayLack = write.Out is not null && made.Type?.SpecialType == SpecialType.System_Boolean
                || write.Whole is not null && write.Value is null
                || write.Value?.Bare() is ICoalesceOperation or IConditionalOperation or ISwitchExpressionOperation
                && !Facts.Origins.IsNew(write.Value);
            Add(new Note(Mark.Owes, holder, made) { IsDoubtful = mayLack });
        }
    }

    private void Owe(Variable local, IOperation binding, IOperation made)
    {
        if (TakesBackLoan(made))
            return;
        if (!_followed.TryGetValue(local, out bool isFollowed))
        {
            List<IOperation> releases = local.Uses.FindAll(use => Releases(use) && !IsKeptInVain(Facts.Fates.Of(use)));
            if (releases.Count == 0)
                _unreleased.Add(local);
            if (releases.TrueForAll(use => Facts.Fates.Of(use).Outcome is Outcome.Returned or Outcome.Stored))
                _built.Add(local.Symbol);

            // A finally or a lambda may release the value at a time that the flow does not show.
            IOperation function = binding.Function();
            _followed[local] = isFollowed = releases.Count != 0 && Code.Declares(function, local.Symbol)
                && !releases.Exists(use => use.Function() != function || use.IsInFinally());
            _settlements.UnionWith(releases.Concat(local.Uses.Where(Operations.IsTested)));
        }

        if (isFollowed)
        {
            _debts[(binding, local)] = made;
        }
        else if (_unreleased.Contains(local) && !IsFreedInBulk(made))
        {
            _unreleased.Remove(local);
            ReportLocal(Rules.NeverDisposed, local, local.Symbol.Name);
        }
    }

    // What a function pushes and pops again, as a search does with its path, need not be the container's own.
    // Nor need a slice be disposed, or an element that the function has read before and sees to under that name.
    private bool TakesBackLoan(IOperation take)
    {
        if (take.Callee() is not { } method || !method.Takes())
            return false;
        IEnumerable<IOperation> calls = CallsOn(Facts.Places.Of(take.Receiver()));
        if (take.Receiver().Symbol() is { } kept and (IFieldSymbol or IPropertySymbol)
            && Facts.Inflows.MentionsOf(kept).Any(use => use.Parent!.Inputs().Any(Operations.IsSlice)))
        {
            return true;
        }

        return calls.Any(call => call.Callee()!.Adds() ? call.Input(0) is { } item && (item.IsSlice()
                || item.Symbol() is not null && !Facts.Origins.IsOwned(item)
                && (call.Precedes(take) || Facts.Code.VariableOf(item)?.Only?.Loop is not null))
            : call.Precedes(take) && !call.Callee()!.Takes() && IsReleasedFrom(call));
    }

    private bool IsReleasedFrom(IOperation read) => Facts.Owners.Holds(read.Type)
        ? Facts.Fates.Of(read) is { Releases: true } fate && fate.Local?.Uses.Exists(Releases) != false
            || Facts.Fates.Of(read).Local?.UsingScope is not null
        : Body.WritesAt(read)?.Exists(write =>
            Facts.Owners.Holds(write.Type) && Body[write.Target.Symbol()]?.Uses.Exists(Releases) == true) == true;

    // It goes to a local copy, or into a local array or standard collection, that is itself only ever read.
    private bool IsKeptInVain(Fate fate) =>
        (fate.Local ?? Facts.Code.VariableOf(fate.Into is IArrayElementReferenceOperation
            or IPropertyReferenceOperation { Property.IsIndexer: true } ? fate.Into.Children.First() : fate.Into))
            is { Only: { IsRef: false, Value: { } first }, UsingScope: null } keeper
        && (fate.Local is not null || !first.Type.IsLibrary() && fate.At.Callee()?.IsSource() != true
            && first.Type?.IsSource() == false && first.Bare()
                is IObjectCreationOperation or IArrayCreationOperation or { Kind: Operations.CollectionExpression })
        && !keeper.Uses.Exists(Releases);

    // A lambda that is kept, alone or in an object, keeps what it captures.
    private bool Releases(IOperation use) => Facts.Fates.Of(use).Releases || Facts.Fates.OfClosure(use) is { } fate
        && (fate is { Outcome: Outcome.Returned } or { Into: not null }
            || fate.Outcome == Outcome.Unknown
            && (use.Type.IsAllocator() || fate.Carrier!.Bare() is not IDelegateCreationOperation));

    private void ReportLeak(Note debt, IOperation? overwrite)
    {
        Variable local = Body[(ISymbol)debt.Holder.Step]!;
        if (!IsNews(local) || IsFreedInBulk(debt.Cause))
            return;
        if (overwrite is not null)
            Report(Rules.Overwritten, overwrite, local.Symbol.Name, "Dispose the old value first");
        else
            ReportLocal(Rules.LeakOnExit, local, local.Symbol.Name, Describe(debt.Via));
    }

    private void ReportLocal(DiagnosticDescriptor rule, Variable local, params object[] words) => Report(
        rule, local.Symbol.Locations[0], Fix.AddUsing,
        new Confinement(Facts).AllowsUsing(local) ? local.Only!.At.Syntax : null, words);

    // One allocation from an allocator that this function disposes is no leak. One in each round of a loop is.
    private bool IsFreedInBulk(IOperation made)
    {
        if (made.Type.IsLibrary() && !made.Type.IsHandle())
        {
            return EndsProcess && made.Function().Parent is null && !made.Ancestors().OfType<ILoopOperation>().Any()
                || made.Type!.IsReferenceType && made.Inputs().Any(Facts.Lifetimes.IsInArena);
        }

        return EndOfAllocator(made) is { } end && end.Function() == made.Function()
            && !made.Ancestors().Any(outer => outer is ILoopOperation && !outer.Contains(end))
            || Facts.Lifetimes.IsInArena(made) && !Facts.Origins.MakesAllocator(made);
    }

    private IOperation? EndOfAllocator(IOperation made) =>
        Facts.Lifetimes.ScopeOfAllocator(made)?.Extent
        ?? (Lifetimes.AllocatorOf(made) is { Type: { } type } allocator && type.FreesAllWhenDisposed()
            ? CallsOn(Facts.Places.Of(allocator)).FirstOrDefault(call => call.Callee()!.Name == "Dispose")
            : null);

    private static string Describe(IOperation? exit) => exit switch
    {
        null => "on the path that neither disposes it nor hands it on",
        { Kind: OperationKind.YieldReturn } => $"if the caller stops at the yield on line {exit.Line()}",
        IBranchOperation or IReturnOperation or IThrowOperation =>
            $"at the {exit.Syntax.GetFirstToken().Text} on line {exit.Line()}",
        _ => $"if '{exit.Text()}' on line {exit.Line()} throws",
    };
}
