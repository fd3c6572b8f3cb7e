using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Tracking;

/// <summary>
/// SB0002. Looks for a path on which a view is taken, then its memory goes, and then it is used. A foreach holds a view
/// from one round to the next, and a return holds one until the function has ended.
/// </summary>
internal sealed class ViewTracker(Subject subject) : Tracker(subject)
{
    private readonly Dictionary<IOperation, HashSet<IOperation>> _waiting = [];
    private readonly Room _room = new(subject.Facts, subject.Body);
    private ILookup<string, Step>? _tests;

    private Tracer Tracer => field ??= new Tracer(Facts, variable =>
        HolderNamedBy(variable) is { } holder
            ? Notes.Where(note => note.Mark == Mark.Points && note.Holder == holder).Select(note => note.View!)
            : []);

    public override void Run()
    {
        if (Body.KeepsViews)
            base.Run();
    }

    protected override bool MayBegin(Step step) => step.Kind == StepKind.Enter || step.Kind == StepKind.Run
        && (step.Operation is IReturnOperation || Body.WritesAt(step.Operation)?.Exists(BindsView) == true);

    protected override void Visit(Step step)
    {
        IOperation operation = step.Operation;
        switch (step.Kind)
        {
            case StepKind.Run:
                if (Notes.Length != 0)
                {
                    CheckUses(operation);
                    if (operation.Callee() is not null && Has(Mark.Points))
                        Apply(operation, Facts.Effects.ChangesOf(operation));
                    if (RunsUserCode(operation))
                        Drop(note => note.Holder.Root is string or IFieldSymbol);
                }

                Assign(operation);
                break;
            case StepKind.Enter when operation is IForEachLoopOperation loop && loop.WalksMemory():
                // A map lets its values be overwritten during a loop, and checks for any other change as it runs.
                Bind(new Place(null, loop), loop,
                    [.. Tracer.OfElements(loop).Where(view => !view.Source.Type.IsMap())]);
                break;
            case StepKind.Leave when Notes.Length != 0:
                Apply(operation, Facts.Effects.ChangesAtEndOf(operation));
                ForgetLocalsOf(operation);
                break;
            case StepKind.Yes or StepKind.No when Has(Mark.Stale):
                if (step.Kind == StepKind.No && operation.Callee()?.IsLibraryTry() == true)
                    Undo(operation);
                else if (Room.AsksForCapacity(operation))
                    Drop(note => note.Mark == Mark.Stale);
                else if (IsFlag(operation))
                    Drop(note => note is { Mark: Mark.Stale, IsDoubtful: true });
                break;
            case StepKind.Return:
                foreach (Note note in Notes)
                    CheckEscape(note);
                break;
        }
    }

    // A Try method that fails has moved nothing.
    private void Undo(IOperation attempt) => Update(note => note.Mark == Mark.Stale && note.Cause == attempt
        ? new Note(Mark.Points, note.Holder, note.Via!, note.View)
        : note);

    private static bool BindsView(Binding write) => !write.IsThroughRef && (write.IsRef || write.Type.IsView());

    private void CheckUses(IOperation operation)
    {
        if (operation is IForEachLoopOperation loop)
        {
            if (Find(Mark.Stale, new Place(null, loop)) is { } note && IsNews(loop))
                Report(Rules.DanglingLoop, note.Cause, note.Cause.Text());
        }
        else if (HolderNamedBy(operation) is not null && ReachesMemory(operation))
        {
            CheckUse(operation);
            if (Views.HolderOf(operation) is { } later)
                (_waiting.TryGetValue(later, out HashSet<IOperation> all) ? all : _waiting[later] = []).Add(operation);
        }
        else if (_waiting.TryGetValue(operation, out HashSet<IOperation> uses))
        {
            foreach (IOperation use in uses)
                CheckUse(use);
        }
    }

    private void CheckUse(IOperation use)
    {
        Place holder = HolderNamedBy(use)!;
        if (Find(Mark.Stale, holder) is { } note && IsNews((object?)Body[use.Symbol()]?.Only?.Loop ?? holder))
            Report(Rules.DanglingView, use, use.Text(), note.Cause.AsCause());
    }

    private void CheckEscape(Note note)
    {
        if (note.Mark != Mark.Stale)
            return;
        if (note.Holder.Step is IReturnOperation { ReturnedValue: { } value } && IsNews(value))
            Report(Rules.EscapingView, value, value.Text(), "returned", note.Cause.AsCause());

        // A field that points into another field may well be set again before it is next used.
        bool outlives = note.Holder.Root is IParameterSymbol { RefKind: not RefKind.None }
            || note.Holder.Root is string or IFieldSymbol && note.View!.Owner.Root is ILocalSymbol or IOperation;
        if (outlives && !note.IsDoubtful && note.Via is { } stored && IsNews(stored))
            Report(Rules.EscapingView, stored, stored.Text(), $"stored in '{note.Holder}'", note.Cause.AsCause());
    }

    private void Apply(IOperation cause, IEnumerable<Change> changes)
    {
        foreach (Change change in changes)
        {
            foreach (Note note in Notes)
            {
                if (note.Mark == Mark.Points
                    && (change.Hits(note.View!) && !AreOrdered(change, note.View!)
                        || Facts.Lifetimes.Ends(change, note.View!)
                        || MayBeSameRow(change, note.View!.Owner) || ShortensLoop(change, note, cause))
                    && !(change.Kind == ChangeKind.Grow && _room.Fits(cause, note.View!)))
                {
                    Drop(note.Matches);
                    Add(new Note(Mark.Stale, note.Holder, cause, note.View) { Via = note.Cause });
                }
            }
        }
    }

    // Code that compares two indexes, or counts one on from the other, knows which element comes first.
    private bool AreOrdered(Change change, View view) =>
        change is { Kind: ChangeKind.Shift, Place.Step: Element { Key: ISymbol start } }
        && view.Slot?.Key is ISymbol held && !held.Same(start) && Body[start] is { } index
        && (index.IsComparedWith(held)
            || index.Bindings.Exists(first => first.Value.Descendants().Any(part => held.Same(part.Symbol()))));

    private static bool ShortensLoop(Change change, Note note, IOperation cause) =>
        change.Kind == ChangeKind.Shift && note.Holder.Step is IForEachLoopOperation
        && change.Place.Parent == note.View!.Owner && cause.Callee().Does(Effect.Remove);

    // Nothing keeps graph[u] apart from graph[v] if v comes from outside and is never compared with u.
    private bool MayBeSameRow(Change change, Place owner) =>
        change is { Kind: ChangeKind.Grow, Place.Step: Element { Key: ISymbol grown } }
        && owner.Step is Element { Key: ISymbol held } && owner.Parent == change.Place.Parent
        && Body[grown] is { Symbol: IParameterSymbol } or { Only.Loop: not null }
        && !Body[grown]!.IsComparedWith(held);

    private void Assign(IOperation operation)
    {
        if (operation is IReturnOperation { Kind: OperationKind.Return, ReturnedValue: { } value })
        {
            if (value.Syntax.Parent is RefExpressionSyntax)
                Bind(new Place(null, operation), value, [.. Tracer.OfAddress(value)]);
            else if ((value.Type.IsView() ? value : value.Bare()) is var view && view.Type.IsView())
                Bind(new Place(null, operation), value, [.. Tracer.OfValue(view)]);
            return;
        }

        if (Body.WritesAt(operation) is not { } writes)
        {
            if (Notes.Length != 0 && operation is IInvocationOperation { Instance: { } cursor } call
                && HolderNamedBy(cursor) is { } holder && Repoints(call))
            {
                Bind(holder, call, [.. call.Arguments.SelectMany(argument => Tracer.OfValue(argument.Value))]);
            }

            return;
        }

        // All the values are traced first, as a swap needs.
        List<(Place Holder, Binding Binding, View[] Views)> bound = [];
        foreach (Binding write in writes)
        {
            if (BindsView(write)
                && (write.Declared is { } local ? new Place(null, local) : HolderNamedBy(write.Target!)) is { } holder)
            {
                bound.Add((holder, write, [.. Tracer.Of(write)]));
            }
        }

        foreach (Binding write in writes)
        {
            if (Notes.Length != 0 && !write.Type.IsView() && !write.IsRef && Facts.Names.Of(write) is { } place)
            {
                Drop(note => note.Mark == Mark.Points && note.View!.Owner.DependsOn(place));
                if (Array.Exists(Notes, note => place.Step.Equals(note.View?.Slot?.Key)))
                    Update(note => place.Step.Equals(note.View?.Slot?.Key) ? Unplaced(note) : note);
            }
        }

        foreach ((Place holder, Binding binding, View[] views) in bound)
            Bind(holder, binding.Value ?? binding.At, views);
    }

    private static Note Unplaced(Note note) => note with { View = note.View! with { Slot = Element.At(null) } };

    private void Bind(Place holder, IOperation cause, View[] views)
    {
        Drop(note => note.Holder == holder);
        foreach (View view in views)
            Add(new Note(Mark.Points, holder, cause, view));
    }

    // A ref struct and its fields count as one holder.
    private Place? HolderNamedBy(IOperation operation) => operation switch
    {
        ILocalReferenceOperation { Local: var local } =>
            local.IsRef || local.Type.IsView() ? new Place(null, local) : null,
        IParameterReferenceOperation { Parameter: var parameter } =>
            parameter.Type.IsView() ? new Place(null, parameter) : null,
        IFieldReferenceOperation member when member.Type.IsView() =>
            member.Instance is ILocalReferenceOperation or IParameterReferenceOperation && member.Instance.Type.IsView()
                ? HolderNamedBy(member.Instance)
                : Facts.Names.Of(member),
        _ => null,
    };

    // A span's length, a pointer's own value and a cursor's position are harmless to read.
    private bool ReachesMemory(IOperation use)
    {
        if (use.Parent is ISimpleAssignmentOperation { IsRef: true } repoint && repoint.Target == use)
            return false;
        if (!use.Type.IsView())
            return use.Parent is not IArgumentOperation { Parameter.ContainingSymbol.Name: "AreSame" or "IsNullRef" };
        return use.Parent switch
        {
            IPropertyReferenceOperation { Property.Name: "Length" or "IsEmpty" } => false,
            IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out } => false,
            IFieldReferenceOperation => use.Parent.IsRefField(),
            IInvocationOperation or IPropertyReferenceOperation when !use.Type.IsSpan() =>
                Facts.Code.FunctionOf(use.Parent) is { } function
                    ? Touches(function) && !(use.Parent is IInvocationOperation call && Repoints(call))
                    : use.Parent is IInvocationOperation { TargetMethod.Name: not "Dispose" }
                        or IPropertyReferenceOperation { Property.RefKind: not RefKind.None }
                            || use.Parent.Type.IsView(),
            IBinaryOperation or IConversionOperation => use.Parent.Type.IsView() && ReachesMemory(use.Parent),
            IIsPatternOperation test => test.Pattern.DescendantsAndSelf().Any(part =>
                part is IConstantPatternOperation { Parent: not IPropertySubpatternOperation }
                && use.Type is not IPointerTypeSymbol),
            _ => use.Assignment() is null,
        };
    }

    private static bool Touches(IOperation function) => function.Descendants().Any(part =>
        part is not IInstanceReferenceOperation && part.Type.IsView() && ReachesMemoryPlainly(part)
        || part is IInvocationOperation { Instance: IInstanceReferenceOperation }
        || part.IsRefField());

    private static bool ReachesMemoryPlainly(IOperation use) =>
        use.Parent is not IPropertyReferenceOperation { Property.Name: "Length" or "IsEmpty" };

    // A method of a ref struct that keeps a span that it is given.
    private bool Repoints(IInvocationOperation call) =>
        call.Arguments.Any(argument => argument.Value.Type.IsView()) && Facts.Code.FunctionOf(call) is { } function
        && Facts.Code.BodyOf(function).Assignments.Exists(assignment =>
            assignment.Value.Bare() is IParameterReferenceOperation && assignment.Target.Type.IsView());

    // A condition that is tested twice, or is kept in a local, may be how the code knows whether the memory moved.
    private bool IsFlag(IOperation condition)
    {
        _tests ??= Body.Functions.SelectMany(function => Facts.Code.FlowOf(function).Steps)
            .Where(step => step.Kind == StepKind.No && step.Operation.Parent is not (ILoopOperation or IBlockOperation))
            .ToLookup(step => Subject(step.Operation));
        return condition is ILocalReferenceOperation { Type.SpecialType: SpecialType.System_Boolean }
            || condition is not ILoopOperation && _tests[Subject(condition)].Skip(1).Any();

        static string Subject(IOperation test) => test is IBinaryOperation comparison
            ? $"{comparison.LeftOperand.Text()} {comparison.RightOperand.Text()}"
            : test is ILoopOperation ? "" : test.Text();
    }
}
