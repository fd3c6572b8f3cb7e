namespace SmartBlocks.Analyzers.Tracking;

/// <summary>
/// SB0009, and those cases of SB0007, SB0010 and SB0012 that depend on order. Follows each block and container to its
/// end: it is disposed, what it lives in is, or it gets a new owner.
/// </summary>
internal sealed class EndTracker(Subject subject) : Tracker(subject)
{
    protected override bool MayBegin(Step step) => step.Kind switch
    {
        StepKind.Run => step.Operation is IInvocationOperation or IObjectCreationOperation or IReturnOperation
            || Body.WritesAt(step.Operation) is not null,
        _ => step is { Kind: StepKind.Leave, Operation: IUsingOperation },
    };

    protected override void Visit(Step step)
    {
        IOperation operation = step.Operation;
        switch (step.Kind)
        {
            case StepKind.Run:
                if (Notes.Length != 0 && Facts.Owners.Holds(operation.Type) && operation.Assignment() is null
                    && operation is not IInvocationOperation && Facts.Names.Of(operation) is { } place)
                {
                    CheckUse(operation, place);
                }
                else if (Notes.Length != 0 && operation is ILocalReferenceOperation && IsLoan(operation.Type)
                    && operation.Assignment() is null)
                {
                    CheckLoan(operation);
                }

                if (operation is IInvocationOperation or IObjectCreationOperation)
                    Call(operation);
                else if (operation is ISimpleAssignmentOperation set && set.Target.Callee().Does(Effect.Overwrite))
                    CallLibrary(set.Target, set.Target.Callee()!);
                if (Body.WritesAt(operation) is { } writes)
                {
                    foreach (Binding write in writes)
                    {
                        if (Notes.Length != 0 || Facts.Owners.Holds(write.Type) || IsLoan(write.Type))
                            Assign(write);
                    }
                }

                // A finally may yet dispose what is returned.
                if (operation is IReturnOperation { ReturnedValue: ILocalReferenceOperation result }
                    && operation.Kind == OperationKind.Return
                    && Facts.Owners.Holds(result.Type) && Facts.Code.FlowOf(Function).HasHandlers)
                {
                    Add(new Note(Mark.Given, new Place(null, result.Local), operation));
                }

                break;
            case StepKind.Leave when Notes.Length != 0 || operation is IUsingOperation:
                foreach (Change change in Facts.Effects.ChangesAtEndOf(operation, Facts.Names))
                {
                    Apply(change, operation);
                    if (change.Kind == ChangeKind.Free && operation is IUsingOperation { Resources: var held }
                        && held.Type.IsHandle() && Facts.Names.Of(held) == change.Place)
                    {
                        End(held.Bare(), operation);
                    }
                }

                ForgetLocalsOf(operation);
                break;
            case StepKind.Yes or StepKind.No when Notes.Length != 0:
                Drop(note => note.IsDoubtful && note.Mark != Mark.Points);
                break;
        }
    }

    private void CheckUse(IOperation use, Place place)
    {
        if (use.IsTested() || use.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Out })
        {
            Drop(note => note.Holder == place && note.Mark != Mark.Points);
        }
        else if ((Find(Mark.Stale, place) ?? EndOfWhole(use, place)) is { } end)
        {
            if (Fails(use, end))
                ReportStale(use, place, end.Cause);
        }
        else if (Find(Mark.Given, place) is { } gift
            && (gift.Cause is IReturnOperation ? !IsCleanUp(use) : !use.IsInHandler()))
        {
            Fate fate = Facts.Fates.Of(use);
            bool isDisposed = fate is { Outcome: Outcome.Disposed, Part: null, IsLoan: false };
            if ((isDisposed || Gives(use, fate) && !IsRepeat(gift.Cause, fate.At)) && !Facts.Lifetimes.IsInArena(use)
                && IsNews(place))
            {
                Report(isDisposed ? Rules.DisposedGift : Rules.GivenTwice, use, use.Text(), gift.Cause.AsCause());
            }
        }

        // Whatever has the old value, or the whole that it is in, may dispose it.
        if (Has(Mark.Owes) && !IsOnlyPath(use))
        {
            Drop(note => note.Mark == Mark.Owes && note.Holder.DependsOn(place)
                && (note.Holder == place ? Facts.Fates.Of(use).Releases : Facts.Names.Of(use.Parent)?.Parent != place
                    || use.Parent!.Type.IsView() || note.Holder.Depth == place.Depth));
        }
    }

    // A query, a task, a Memory or a range of a container owns nothing, and goes on using what it was made from.
    private static bool IsLoan(ITypeSymbol? type) =>
        type.IsLazy() || type.IsTask() || type.IsMemory() || type.IsFacade() && !type.IsView();

    private void CheckLoan(IOperation use)
    {
        Place place = new(null, use.Symbol()!);
        if (Find(Mark.Stale, place) is { IsDoubtful: false } end
            && use.Parent.Symbol()?.Name is not ("Length" or "IsEmpty") && use.Parent?.Callee()?.Name != "Dispose")
        {
            ReportStale(use, place, end.Cause);
        }

        if (use.Type.IsTask())
            Drop(note => note.Holder == place);
    }

    private Note? EndOfWhole(IOperation use, Place place) =>
        use is IMemberReferenceOperation { Instance: { Type: { } type } whole, Member: var member }
        && place.Parent is { } outer && (Find(Mark.Stale, outer) ?? EndOfWhole(whole, outer)) is { } end
        && (type.Name == "KeyValuePair" || Facts.Lenders.IsDisposed(member.OriginalDefinition))
            ? end
            : null;

    private void ReportStale(IOperation use, Place place, IOperation cause)
    {
        bool isExpected = use.Ancestors().OfType<ITryOperation>().SelectMany(attempt => attempt.Catches)
            .Any(clause => clause.ExceptionType?.Name == "ObjectDisposedException");
        if (isExpected || !IsNews(place))
            return;
        if (cause.IsDefault())
            Report(Rules.NoAllocator, use, use.Text(), use.Type!.Name);
        else
            Report(Rules.UsedAfterEnd, use, use.Text(), cause.AsCause());
    }

    // The list in list[0] = x, on the way to what is assigned.
    private static bool IsOnlyPath(IOperation use) => use.Parent is IMemberReferenceOperation member
        && (member.Assignment() is not null || IsOnlyPath(member));

    private bool Fails(IOperation use, Note end)
    {
        if (end.Cause.IsDefault())
            return !end.IsDoubtful && use.Parent?.Callee() is { } grower && (grower.Does(Effect.Grow) || grower.Adds());
        IOperation? user = use.Parent is IArgumentOperation or IConversionOperation ? use.Parent.Parent : use.Parent;
        if (user?.Callee() is { Name: "Dispose" })
        {
            return use.Type.IsHandle() && !end.IsDoubtful && !use.IsInHandler() && end.Cause.Callee()?.Name == "Dispose"
                && Facts.Names.Of(end.Cause.Receiver()) == end.Holder;
        }

        bool isText = use.Type.Is("Utf8String") || use.Type.Is("DynamicString");
        if (user is IForEachLoopOperation || isText && !end.IsDoubtful && Facts.Fates.Of(use) is
            { Outcome: Outcome.Read, At: IInterpolationOperation or IInvocationOperation { Instance: null } } shown
            && shown.At.Callee()?.IsSource() != true)
        {
            return true;
        }

        if (user?.Receiver() == use && user.Callee() is { } method)
        {
            return method.IsLibrary()
                ? (method.Name is not ("ToString" or "Equals" or "GetHashCode") || isText)
                    && Effects.Freed(user) is null
                    && !(method.MethodKind == MethodKind.PropertyGet && !method.ReturnType.IsView()
                        && method.RefKind == RefKind.None && (use.Type.IsBlock() || !use.Type!.IsValueType))
                : ReadsMemory(user, Facts.Code.FunctionOf(user), -1);
        }

        if (use.Parent is IArgumentOperation { Parameter: { RefKind: RefKind.None } parameter }
            && ReadsMemory(user!, Facts.Code.FunctionOf(user!), parameter.Ordinal))
        {
            return true;
        }

        return !end.IsDoubtful && use.Type!.IsValueType && Facts.Fates.Of(use) is { Part: null } fate
            && (fate.Outcome == Outcome.Returned || fate is { Outcome: Outcome.Stored, Into: not null });
    }

    // Whether the callee goes to the memory of its receiver or of an argument, without asking whether it is there.
    private bool ReadsMemory(IOperation call, IOperation? function, int ordinal)
    {
        if (function is null)
        {
            return ordinal >= 0 && call.Callee() is { } callee && (callee.ContainingType.Name == "Enumerable"
                || callee.IsLibrary() && callee.Name != "Equals" && callee.Parameters[ordinal].Type.IsHandle());
        }

        Body body = Facts.Code.BodyOf(function);
        List<IOperation> uses = ordinal >= 0
            ? Facts.Code.ParameterOf(function, ordinal)?.Uses ?? []
            : [.. body.UsesOfThis.Select(self => self.Type.IsHandle() ? self : self.Parent!)
                .Where(part => part.Type.IsHandle())];
        return !uses.Exists(use => use.IsTested() || use.Assignment() is not null) && uses.Exists(use =>
            use.Parent?.Parent is IForEachLoopOperation
            || use.Parent?.Callee() is { Name: not ("Dispose" or "ToString" or "get_Length") } method
            && method.IsLibrary());
    }

    private void Call(IOperation call)
    {
        IMethodSymbol? method = call.Callee();
        if (method is null || Notes.Length == 0 && !MayEndInput(call, method))
            return;
        if (RunsUserCode(call))
            Drop(note => note.Holder.Depth > 1 || note.Holder.Root is IFieldSymbol || note.View?.Owner.Depth > 1);
        if (method.IsLibrary())
            CallLibrary(call, method);
        foreach (IOperation input in call.Inputs())
        {
            if (!Facts.Owners.Holds(input.Type))
                continue;
            if (input.Symbol() is null)
            {
                foreach (IOperation part in input is IObjectCreationOperation ? input.Inputs() : [])
                    Give(part, call);
                continue;
            }

            bool isKnown = method.IsLibrary() || method.Name == "Dispose";
            if (isKnown ? Disposes(call, method, input) || IsRemoved(input) : IsDisposedBy(input))
                End(input, call);
            else if (input != call.Receiver())
                Give(input, call);
        }

        // What is removed by its own handle is disposed under that handle too.
        bool IsRemoved(IOperation input) => method.Does(Effect.Remove) && input == call.FirstInput()?.Bare()
            && !method.Parameters.Any(other => other.RefKind == RefKind.Out && other.Type.Same(input.Type))
            && Facts.Lenders.Of(input) is { } lender && lender.Place == Facts.Places.Of(call.Receiver());

        bool IsDisposedBy(IOperation input) =>
            input is ILocalReferenceOperation or IParameterReferenceOperation && call is IInvocationOperation
            && Facts.Places.Of(input) is { } place && Facts.Effects.ChangesOf(call).Any(change =>
                change is { Kind: ChangeKind.Free, IsCertain: true } && change.Place == place);
    }

    private bool MayEndInput(IOperation call, IMethodSymbol method)
    {
        foreach (IArgumentOperation argument in call.Arguments())
        {
            if (Facts.Owners.Holds(argument.Value.Type))
                return true;
        }

        return call.Receiver() is { } receiver
            && (method.IsLibrary() ? Disposes(call, method, receiver) : Facts.Owners.Holds(receiver.Type));
    }

    private static bool Disposes(IOperation call, IMethodSymbol method, IOperation input) =>
        Effects.Freed(call) is { } block
            ? input == block
            : (method.Name == "Dispose" || method.Does(Effect.Free | Effect.HandOn)) && input == call.Receiver();

    private void CallLibrary(IOperation call, IMethodSymbol method)
    {
        if (Notes.Length == 0)
            return;
        if (!method.Does(Effect.Count) || !method.IsLibraryTry())
        {
            foreach (Change change in Facts.Effects.Direct(call, Facts.Names))
                Apply(change, call);
        }

        // The key of an entry that was read whole removes that entry.
        if (method.Does(Effect.RemoveAt) && !method.Takes() && call.FirstInput()?.Bare() is { } key
            && method.Parameters[0].Name != "index" && Facts.Names.Of(call.Receiver()) is { } map
            && Facts.Code.VariableOf(key.Symbol()?.Name == "Key" ? key.Receiver() ?? key : key)?.Only is { } read
            && (read.Type?.Name == "KeyValuePair" || read.At.Parent?.Children.First() == read.At))
        {
            Apply(new Change(new Place(map, new Element(read.Loop ?? read.At)), ChangeKind.Free), call);
        }

        if (method.Does(Effect.Keep))
            Drop(note => Element.Last.Equals(note.View?.Owner.Step));

        // The elements may be in other places now, or may have left.
        if (method.DoesAny(Effect.Remove | Effect.Shift | Effect.Overwrite | Effect.Count | Effect.HandOn)
            || method.ReturnType.IsView())
        {
            if (Facts.Names.Of(call.Receiver()) is { } container)
                Drop(note => note.Holder.IsBelow(container) || note.View?.Owner.IsBelow(container) == true);
        }
    }

    private void Apply(Change change, IOperation cause)
    {
        foreach (Note note in Notes)
        {
            if (change.Kind != ChangeKind.Grow && note.Mark == Mark.Points && !note.IsDoubtful
                && note.Holder != change.Place && Facts.Lifetimes.Ends(change, note.View!) && !IsCleanUp(cause))
            {
                Drop(other => other.Holder == note.Holder);
                Add(new Note(Mark.Stale, note.Holder, cause));
            }
        }
    }

    private void End(IOperation value, IOperation cause)
    {
        if (Facts.Names.Of(value) is not { } place || IsCleanUp(cause) || !CanFollow(place)
            || value.Type.IsBlock() && Body[value.Symbol()]?.Bindings.Exists(IsSlice) == true)
        {
            return;
        }

        // A copy and its original are one value.
        if (Find(Mark.Points, place) is { IsDoubtful: false, View.Owner: { Depth: 1 } original })
            Add(new Note(Mark.Stale, original, cause));
        Drop(note => note.Holder == place);
        Add(new Note(Mark.Stale, place, cause));

        static bool IsSlice(Binding binding) => binding.Value?.Bare().IsSlice() == true;
    }

    // A finally that disposes only sometimes is there for the paths that fail.
    private static bool IsCleanUp(IOperation cause) =>
        cause.IsInHandler() && cause.Ancestors().Any(outer => outer is IConditionalOperation && outer.IsInHandler());

    private void Give(IOperation value, IOperation call)
    {
        if (value is not (ILocalReferenceOperation or IParameterReferenceOperation) || !Facts.Owners.Holds(value.Type))
            return;
        Fate fate = Facts.Fates.Of(value);
        if (fate.At != call || !Gives(value, fate) || Facts.Names.Of(value) is not { } place || !CanFollow(place))
            return;
        View? home = (call is IAssignmentOperation ? fate.Into?.Receiver() : fate.Into) is { } into
            && Facts.Names.Of(into) is { } container
            ? new View(new Place(container, new Element(new object())), into)
            : null;
        Add(new Note(Mark.Given, place, call, home));
        if (home is not null && !fate.IsTaken)
            Add(new Note(Mark.Points, place, call, home));
    }

    // A call that may refuse the value leaves it in doubt, and a block may be a slice, which has no owner.
    private bool Gives(IOperation value, Fate fate) =>
        fate is { Outcome: Outcome.Stored, IsLoan: false, Part: null }
        && fate.Carrier!.Bare().Type?.IsDisposable() == true
        && (fate.IsTaken || fate.At is IInvocationOperation { TargetMethod: var method } && method.IsLibrary()
            && (method.Adds() || method.Does(Effect.Overwrite) && IsMadeHere(value)) && method.RefKind == RefKind.None
            && method.ReturnType.SpecialType != SpecialType.System_Boolean
            || fate is { At: IAssignmentOperation, Into: IPropertyReferenceOperation { Property.IsIndexer: true } slot }
            && slot.Property.IsLibrary() && IsMadeHere(value))
        && (!value.Type.IsBlock() || IsMadeHere(value));

    private bool IsMadeHere(IOperation value) =>
        Body[value.Symbol()] is { Bindings: [_, ..] all } && all.TrueForAll(Facts.Origins.IsNew);

    // A value may be stored again in the slot that it is in. In a loop, the slot is taken to change.
    private static bool IsRepeat(IOperation first, IOperation second)
    {
        IOperation old = (first as IAssignmentOperation)?.Target ?? first;
        IOperation again = (second as IAssignmentOperation)?.Target ?? second;
        return first != second && again.Callee()?.Adds() != true && again.Callee().IsLibrary()
            && old.Receiver()?.Text() == again.Receiver()?.Text()
            && (old.Arguments().Length == 1 && old == first || old.FirstInput()?.Text() == again.FirstInput()?.Text());
    }

    private void Assign(Binding write)
    {
        bool holds = Facts.Owners.Holds(write.Type);
        if (Facts.Names.Of(write) is not { } place)
            return;
        IOperation? value = write.Value?.Bare();
        if (Find(Mark.Owes, place) is { IsDoubtful: false } old
            && write is { At: ISimpleAssignmentOperation, IsRef: false }
            && !Facts.Lifetimes.IsInArena(old.Cause) && IsNews(write.At))
        {
            Report(Rules.Overwritten, write.At, write.Target!.Text(), "Dispose the old value first");
        }

        if (write.IsRef)
            place = new Place(null, (object?)write.Declared ?? write.Target.Symbol() ?? (object)write.At);
        Forget(place);
        Drop(note => note.Mark == Mark.Given && note.View?.Owner.DependsOn(place) == true);
        if (holds)
            Separate(place);
        if (write is { Out: { RefKind: RefKind.Out, OriginalDefinition.Type: ITypeParameterSymbol }, At: var lookup }
            && holds && Facts.Names.ElementOf(lookup) is { } entry
            && (!write.Type.IsBlock() || Facts.Lenders.OfItems(lookup.Receiver()) is not null))
        {
            Add(new Note(Mark.Points, place, lookup, new View(Exactly(entry, lookup), lookup)));
        }
        else if (holds && !write.IsRef && write.Declared is not null && value is null or IInvocationOperation
            && Facts.Lenders.Of(write) is { } lender && Facts.Names.Of(lender.At) is { } container
            && lender.At.Type.IsHandle())
        {
            Place item = new(container, new Element(write.Loop ?? write.At));
            Add(new Note(Mark.Points, place, write.At, new View(item, lender.At)));
        }

        foreach (IOperation lent in IsLoan(write.Type) && place is { Depth: 1, Root: ILocalSymbol }
            ? value.Descendants() : [])
        {
            if (lent.Type.IsHandle() && Facts.Fates.Of(lent) is { IsLoan: true } fate && fate.At == write.At
                && Facts.Names.Of(lent) is { } whole)
            {
                Add(new Note(Mark.Points, place, lent, new View(whole, lent)));
            }
        }

        if (!holds || value is null || write.IsRef || !CanFollow(place))
            return;
        if (place.Step is Element)
            Give(value, write.At);
        if (place.Depth > 1 || place.Root is not ILocalSymbol)
        {
            // Only what is certain to leak counts: a setter may dispose the old value.
            if (place.Depth > 1 && write.Target!.IsPlainSlot() && Facts.Origins.IsNew(value))
                Add(new Note(Mark.Owes, place, value));
        }
        else if (value.IsDefault())
        {
            if (write.Type.IsContainer())
                Add(new Note(Mark.Stale, place, value));
        }
        else if ((write.Type.IsHandle() || write.Type is { IsValueType: true } copied && copied.IsDisposable())
            && SourceOf(value, place) is { } source)
        {
            Add(new Note(Mark.Points, place, value, source));
        }
    }

    // Once a member has been assigned, a struct no longer shares the end of its copy or its original.
    private void Separate(Place member)
    {
        if (member is not { Step: not Element, Parent: { } whole })
            return;
        Drop(note => note.Mark is Mark.Points or Mark.Stale && note.Holder == whole
            || note is { Mark: Mark.Points, View.Owner: var source } && source.Depth == whole.Depth
            && source.DependsOn(whole));
        Separate(whole);
    }

    // What else a handle ends with: its original, its container, or its allocator.
    private View? SourceOf(IOperation value, Place holder)
    {
        if (value.IsSlice())
            return Facts.Names.Of(value.Receiver()) is { } whole && whole != holder
                ? new View(whole, value.Receiver()!)
                : null;
        if (Facts.Lifetimes.CreationOf(value) == value)
        {
            return Lifetimes.AllocatorOf(value) is { Type: { } type } allocator
                && (type.FreesAllWhenDisposed() || allocator.Receiver()?.Type.IsArena() == true)
                    ? new View(holder, value)
                    : null;
        }

        return value is ILocalReferenceOperation or IParameterReferenceOperation or IFieldReferenceOperation
            || value.Callee() is { OriginalDefinition.ReturnType: ITypeParameterSymbol } getter && getter.IsLibrary()
            && !getter.ContainingType.IsPending() && (!value.Type.IsBlock() || Facts.Lenders.Of(value) is not null)
                ? Facts.Names.Of(value) is { } original ? new View(Exactly(original, value), value) : null
                : null;
    }

    // The last element, or the one that a member names, is followed only until its container changes.
    private static Place Exactly(Place element, IOperation read) => element.Step is Element { IsKnown: false }
        && read.Callee().Does(Effect.At) ? element with { Step = Element.Around(read.FirstInput()) } : element;

    // A variable that a lambda or a local function assigns may change at any call.
    private bool CanFollow(Place place) => Body.Functions.Count == 1 || Body[place.Root as ISymbol] is not { } variable
        || variable.Bindings.TrueForAll(binding => binding.At.Function() == Function);
}
