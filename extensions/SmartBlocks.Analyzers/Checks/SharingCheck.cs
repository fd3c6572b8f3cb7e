namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0010. Reading an element does not take it, so nothing else that disposes may be given it.</summary>
internal sealed class SharingCheck(Subject subject) : Check(subject)
{
    private const string Clone = "Store a clone of it, or its index or key";
    private const Effect Changes = Effect.Keep | Effect.Grow | Effect.Shift | Effect.Remove;

    public override void Run()
    {
        foreach (IOperation call in Body.Calls)
        {
            IMethodSymbol method = call.Callee()!;
            if (method.Does(Effect.Keep) && !method.ReturnType.IsPending() || method.Name == "Fill")
                CheckStore(call, method);
            else if (method.Name == "Dispose" && call.Receiver() is { } value)
                CheckDisposal(call, value);
            else if (method.Name == "Clone" && method.IsLibrary())
                CheckElements(call.Receiver()!, call);
            else if (method.Name == "CopyTo" && call.Input(0) is { } to && Facts.Lenders.OfItems(to) is not null)
                CheckElements(call.Receiver()!, call);
            if (method.DoesAny(Changes) || method.IsLibrary() && call.Assignment() is not null)
                CheckChange(call);
            foreach (IArgumentOperation argument in call.Arguments())
            {
                if (argument.Parameter is { } parameter && Owns(parameter.Type) && parameter.TakesOwnership())
                    CheckElement(argument.Value, null, Clone);
            }
        }

        foreach (IAssignmentOperation assignment in Body.Assignments)
        {
            if (assignment is ISimpleAssignmentOperation { IsRef: false } && Owns(assignment.Target.Type))
                CheckAssignment(assignment);
        }

        foreach (IReturnOperation exit in Body.Returns)
        {
            if (exit.ReturnedValue?.Bare() is IObjectCreationOperation made)
                CheckElement(made, null, Clone);
        }

        foreach (IOperation value in Body.UsingVariables.Select(variable => variable.Only?.Value).OfType<IOperation>()
            .Concat(Body.Usings.Select(statement => statement.Resources)))
        {
            if (Facts.Code.VariableOf(value.Bare()) is { UsingScope: not null } && value.Type.IsHandle())
                Report(Rules.RepeatedElement, value, value.Text());
            CheckElement(value, null, value.Bare() is IObjectCreationOperation ? Clone : "Remove the using");
        }
    }

    private void CheckStore(IOperation call, IMethodSymbol method)
    {
        List<Place> given = [];
        foreach (IArgumentOperation argument in call.Arguments())
        {
            IOperation value = argument.Value.Bare();
            if (argument.Parameter is not { RefKind: RefKind.None or RefKind.In } parameter || value == call.Receiver())
                continue;
            if (method.Name == "Fill"
                ? method.IsLibrary() || call.Receiver() is { } span && Facts.Views.Of(span).Count != 0
                : value.Callee() is { Name: "Repeat", ContainingType.Name: "Enumerable" })
            {
                IOperation filler = method.Name == "Fill" ? value : value.Input(0)!;
                if (Owns(filler.Type) && Facts.Origins.IsOwned(filler) && !Facts.Lifetimes.IsInArena(filler))
                    Report(Rules.RepeatedElement, filler, filler.Text());
            }
            else if (parameter.IsRange() && value.Kind != Operations.CollectionExpression)
            {
                CheckElements(value, call);
            }
            else if (parameter.IsFactory() && Facts.Code.FunctionIn(value) is IAnonymousFunctionOperation factory)
            {
                foreach (IOperation result in Body.ResultsOf(factory))
                    CheckElement(result, Facts.Lenders.Of(result)?.At.Type.IsShared() == true ? call : null, Clone);
            }
            else if (parameter.IsRange() || Facts.Fates.Of(argument.Value).Releases)
            {
                foreach (IOperation item in parameter.IsRange() ? value.Children : [value])
                {
                    if (item.Kind == Operations.Spread)
                        CheckElements(item.Children.First(), call);
                    CheckElement(item, call, Clone);
                    CheckRepeats(item, given);
                }
            }
        }
    }

    private void CheckRepeats(IOperation item, List<Place> given)
    {
        foreach (IOperation part in PartsOf(item))
        {
            if (Facts.Names.Of(part) is not { } place || Facts.Origins.IsNew(part))
                continue;
            if (given.Exists(other => other.IsWithin(place) || place.IsWithin(other))
                && !Facts.Lifetimes.IsInArena(part))
            {
                Report(Rules.RepeatedElement, part, part.Text());
            }

            given.Add(place);
        }
    }

    private void CheckAssignment(IAssignmentOperation assignment)
    {
        IOperation slot = assignment.Target;
        if (Facts.Code.VariableOf(slot) is { Only: { IsRef: true, Value: { } held } })
            slot = held;
        if (slot.Callee().IsLibrary() && !slot.Receiver()!.Type.IsPending())
        {
            CheckElement(assignment.Value, slot, Clone);
            if (IsDuplicate(assignment.Value.Bare(), slot))
                Report(Rules.RepeatedElement, assignment.Value, assignment.Value.Text());
        }
        else if (slot is IMemberReferenceOperation { Instance: { } whole } && !assignment.Value.IsDefault()
            && assignment.Parent is not IObjectOrCollectionInitializerOperation
            && Facts.Lenders.Of(assignment.Value) is { } lender && Facts.Lenders.IsDisposed(slot.Symbol()!)
            && lender.Place != Facts.Lenders.Of(whole)?.Place && !(lender.Place == Place.This && whole.IsThis()))
        {
            CheckElement(assignment.Value, null, Clone);
        }
    }

    // One assignment cannot move an element within its container: it takes a second to empty the old place.
    private bool IsDuplicate(IOperation value, IOperation slot) =>
        Facts.Places.Of(slot.Receiver()) is { } container && Facts.Places.Of(value)?.Parent == container
        && value.Callee().IsLibrary() && value.Text() != slot.Text() && !Facts.Lifetimes.IsInArena(value)
        && Body.Assignments.Count(other => other.Target.Type.Same(slot.Type)) == 1 && !slot.Type.IsBlock()
        && !CallsOn(container).Any(call => call.Callee()!.Takes() || call.Type.IsSpan()
            || call.Parent is ITupleOperation or IArgumentOperation { Parameter.RefKind: RefKind.Ref })
        && !Facts.Inflows.CallsOf(Member).Any();

    // A shared container lends a value by copy, or through a lease, to any number of readers at once.
    private void CheckChange(IOperation call)
    {
        if (call.Receiver() is { } value && value.Type.IsHandle() && Facts.Places.Of(value)?.Root switch
        {
            IParameterSymbol given => given.Type.IsLease() || given is
            { RefKind: RefKind.None, ContainingSymbol: IMethodSymbol { MethodKind: MethodKind.AnonymousFunction } },
            var root => (root as ILocalSymbol)?.Type.IsLease() == true,
        }
            && Facts.Lenders.Of(value) is { At.Type: var lender } && (lender.IsShared() || lender.IsLease()))
        {
            Report(Rules.ChangedLoan, call, value.Text());
        }
    }

    // An element that is disposed and then left in its container fails whoever reads it next.
    private void CheckDisposal(IOperation call, IOperation value)
    {
        if (!Owns(value.Type) || Facts.Lenders.Of(value) is not { } lender)
            return;
        bool isLeft = lender.At.Type.IsHandle() && lender.Place.Root is not ILocalSymbol
            && !call.Ancestors().Any(outer => outer is ILoopOperation)
            && !Member.Name.Contains("Dispose") && Body.Written.Count == 0
            && !Body.Calls.Exists(other => other is IInvocationOperation && other != call && other.Callee()!.IsSource())
            && !CallsOn(lender.Place).Any(other => other.Callee().DoesAny(Effect.Remove | Effect.Overwrite | Effect.Free
                | Effect.Count));
        if (isLeft || lender.At.Symbol()?.IsBorrowed() == true
            || lender.At.Type.IsLease() || lender.At.Type.IsShared())
            Report(Rules.SharedElement, value, value.Text(), Name(lender), "Leave it to its owner to dispose");
    }

    private void CheckElement(IOperation value, IOperation? store, string advice)
    {
        foreach (IOperation part in PartsOf(value))
        {
            if (Facts.Lenders.Of(part) is { } lender
                && (store is null || !IsLookup(store, lender, part) && IsOwner(store)))
            {
                Report(Rules.SharedElement, part, part.Text(), Name(lender), advice);
            }
        }
    }

    // A list of entries disposes nothing, where a map that is made from them does.
    private void CheckElements(IOperation items, IOperation store)
    {
        ITypeSymbol? into = store.Type.IsHandle() ? store.Type : store.Receiver()?.Type;
        if (items.Type.ItemType() is { } item
            && (Owns(item) || item is INamedTypeSymbol { Name: "KeyValuePair" } pair && pair.TypeArguments.Any(Owns)
                && into is INamedTypeSymbol { Arity: 2 })
            && Facts.Lenders.OfItems(items) is { } lender && IsOwner(store))
        {
            Report(Rules.SharedElements, store, Name(lender));
        }
    }

    // The handles that whoever disposes the value will dispose.
    private IEnumerable<IOperation> PartsOf(IOperation value) => !Owns(value.Type) ? [] : value.Bare() switch
    {
        IObjectCreationOperation made =>
            made.Inputs().Where(part => Owns(part.Type) && Facts.Fates.Of(part).Releases
                && Facts.Owners.HeldBy(made.Type!).Any(member =>
                    member.Type.Same(part.Type) && Facts.Lenders.IsDisposed(member.Symbol.OriginalDefinition))),
        IWithOperation copy => copy.Initializer.Initializers.Any(set => Owns(set.Type)) ? [] : [copy.Operand],
        var whole => [whole],
    };

    // A key that is there already is not stored, nor is a value that goes back where it came from.
    private bool IsLookup(IOperation store, Lender lender, IOperation value) =>
        (lender.At.Type.IsShared() ? lender.At == store.Receiver()
            : lender.At.Type.IsKeyed() || !store.Callee()!.Adds())
        && Facts.Places.Of(store.Receiver()) == lender.Place
        && !(value != store.FirstInput()?.Bare() && value.Callee().Does(Effect.Find)
            && value.FirstInput()!.Text() != store.FirstInput()?.Text())
        || store.Callee().Does(Effect.Add | Effect.Find) && CallsOn(Facts.Places.Of(store.Receiver())).Any(call =>
            call.Callee()!.Asks() && call.Precedes(store) && call.Parent is not IUnaryOperation);

    private bool Owns(ITypeSymbol? type) => Facts.Owners.Holds(type) && type!.IsDisposable();

    // A work list that the function takes everything out of again disposes nothing.
    private bool IsOwner(IOperation store) =>
        !CallsOn(Facts.Places.Of(store.Receiver())).Any(call => call.Callee()!.Takes())
        && !Facts.Lifetimes.IsInArena(store.Receiver() ?? store) && store.Receiver().Symbol()?.IsBorrowed() != true;

    private static string Name(Lender lender) => lender.At.Symbol()?.IsBorrowed() == true ? "its lender"
        : lender.At.Callee()?.IsSource() == true ? lender.Place.ToString() : lender.At.Text();
}
