namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0010. Reading an element does not take it, so nothing else that disposes may be given it.</summary>
internal sealed class SharingCheck(Subject subject) : Check(subject)
{
    private const int MaxSteps = 8;

    private readonly Dictionary<Place, bool> _emptied = [];

    public override void Run()
    {
        foreach (IOperation call in Body.Calls)
        {
            IMethodSymbol method = call.Callee()!;
            if (method.Name == "Fill" && (method.IsLibrary() || method.ContainingType.IsSpan())
                && call.Input(0) is { } filler && Owns(filler.Type) && Facts.Origins.IsOwned(filler)
                && ContainerOf(call.Receiver(), MaxSteps) is { } filled && !Facts.Lifetimes.IsInArena(filler))
            {
                Report(Rules.SharedElement, filler, filler.Text(), filled.Text(), "Make a new value for each element");
            }

            if (!method.IsLibrary())
                continue;
            if (method.RefKind != RefKind.None || method.Name == "set_Item")
            {
                if (call.Assignment() is ISimpleAssignmentOperation assignment && !call.Receiver()!.Type.IsPending())
                    CheckElement(assignment.Value, call);
            }

            if (method.Name == "Clone" && call.Type is INamedTypeSymbol { TypeArguments: [var item] })
            {
                CheckElements(call.Receiver()!, item, call);
            }
            else if (method.HasVerb("From") || method.Name is "Copy" or "UnionWith"
                || method.Stores() && method.Name.EndsWith("Range", StringComparison.Ordinal))
            {
                foreach (IArgumentOperation argument in call.Arguments())
                {
                    if (argument.Value.Bare() != call.Receiver() && ItemOf(argument.Value.Type) is { } element)
                        CheckElements(argument.Value, element, call);
                }
            }
            else if (method.Stores() && !method.ReturnType.IsPending())
            {
                foreach (IArgumentOperation argument in call.Arguments())
                {
                    if (argument.Parameter?.OriginalDefinition is { Type: ITypeParameterSymbol, RefKind: RefKind.None })
                        CheckElement(argument.Value, call);
                }
            }
        }

        foreach (Variable variable in Body.UsingVariables)
        {
            if (variable.Only?.Value is { } value && Owns(value.Type) && HomeOf(value, MaxSteps) is { } home
                && IsStillOwner(home))
            {
                Report(Rules.SharedElement, value, value.Text(), home.Text(), "Remove the using");
            }
        }
    }

    private void CheckElement(IOperation value, IOperation store)
    {
        if (!Owns(value.Type))
            return;
        IEnumerable<IOperation> parts = value.Bare() is IObjectCreationOperation made
            ? made.Inputs().Where(part => Owns(part.Type) && Facts.Fates.Of(part) is { Releases: true })
            : value.Bare() is IWithOperation copy && !copy.Initializer.Initializers.Any(set => Owns(set.Type))
                ? [copy.Operand]
                : [value];
        foreach (IOperation part in parts)
        {
            if (HomeOf(part, MaxSteps) is { } home && !IsLookup(store, home) && IsStillOwner(home) && IsOwner(store))
                Report(Rules.SharedElement, part, part.Text(), home.Text(), "Store a clone of it, or its index or key");
        }
    }

    private void CheckElements(IOperation items, ITypeSymbol item, IOperation store)
    {
        if ((Owns(item) || item is INamedTypeSymbol { Name: "KeyValuePair" } pair && pair.TypeArguments.Any(Owns))
            && ContainerOf(items, MaxSteps) is { } home && IsStillOwner(home) && IsOwner(store))
        {
            Report(Rules.SharedElements, store, home.Text());
        }
    }

    // A key that is there already is not stored, nor is a value that goes back where it came from.
    private bool IsLookup(IOperation store, IOperation home) =>
        (home.Type.IsKeyed() || !store.Callee()!.Adds()) && Facts.Places.Of(store.Receiver()) == Facts.Places.Of(home)
        || store.Callee()!.Name == "GetOrAdd" && CallsOn(Facts.Places.Of(store.Receiver())).Any(call =>
            call.Callee()!.HasVerb("Contains") && call.Precedes(store));

    private bool Owns(ITypeSymbol? type) => Facts.Owners.Holds(type) && type!.IsDisposable();

    private static ITypeSymbol? ItemOf(ITypeSymbol? type) =>
        (type as IArrayTypeSymbol)?.ElementType
            ?? (type is INamedTypeSymbol { TypeArguments: [var item] } ? item : null);

    // The container of which the value is an element, or a part of one.
    private IOperation? HomeOf(IOperation value, int steps)
    {
        value = value.Bare();
        if (steps == 0)
            return null;
        if (Facts.Code.VariableOf(value) is { } variable)
        {
            return variable switch
            {
                { UsingScope: not null } => null,
                { Only.Loop: { } loop } => ContainerOf(loop.Collection, steps - 1),
                { Only.Value: { } first } => HomeOf(first, steps - 1),
                { Only: { Out.RefKind: RefKind.Out, At: var call } } when call.Callee() is { } method
                    && (method.HasVerb("Peek") || method.HasVerb("Get")) => ContainerOf(call.Receiver(), steps - 1),
                _ => null,
            };
        }

        if (value.Callee() is { } getter && (getter.IsLibrary() || getter.ContainingType.IsSpan()))
        {
            return getter.OriginalDefinition.ReturnType is ITypeParameterSymbol && !getter.Takes()
                && !getter.Name.Contains("Dequeue") && !getter.HasVerb("Remove")
                    ? ContainerOf(value.Receiver(), steps - 1)
                    : null;
        }

        return value is IMemberReferenceOperation { Instance: { Type: { IsValueType: true } whole } instance } part
            && !part.Member.IsBorrowed() && (whole.IsDisposable() || whole.Name == "KeyValuePair")
                ? HomeOf(instance, steps - 1)
                : null;
    }

    // The container whose own elements a sequence gives.
    private IOperation? ContainerOf(IOperation? items, int steps)
    {
        items = items?.Bare();
        if (items is null || steps == 0)
            return null;
        if (items.Type.IsHandle())
            return items.Type.IsPending() ? null : items.IsSlice() ? ContainerOf(items.Receiver(), steps - 1) : items;
        if (items.Kind == Operations.CollectionExpression)
            return items.Children.FirstOrDefault() is { Kind: Operations.Spread } all
                ? ContainerOf(all.Children.First(), steps - 1)
                : null;
        if (items is IConversionOperation conversion)
            return ContainerOf(conversion.Operand, steps - 1);
        if (Facts.Code.VariableOf(items)?.Only?.Value is { } first)
            return ContainerOf(first, steps - 1);
        return items.Callee() is { } method && (method.IsLibrary() && !method.Takes() || method.ContainingType.IsSpan()
            || method.ContainingType.Name == "Enumerable" && !method.HasVerb("Select") && method.Name != "Zip")
                ? ContainerOf(items.Receiver(), steps - 1)
                : null;
    }

    // A work list that the function takes everything out of again disposes nothing.
    private bool IsOwner(IOperation store) =>
        !CallsOn(Facts.Places.Of(store.Receiver())).Any(call => call.Callee()!.Takes())
        && !Facts.Lifetimes.IsInArena(store.Receiver() ?? store) && store.Receiver().Symbol()?.IsBorrowed() != true;

    private bool IsStillOwner(IOperation container)
    {
        if (Facts.Places.Of(container) is not { } place || container.Symbol()?.IsBorrowed() == true
            || container.Type is not INamedTypeSymbol type)
        {
            return false;
        }

        // A function that assigns elements, or takes any out, may be moving them. Blocks may be slices.
        if (!_emptied.TryGetValue(place, out bool isEmptied))
        {
            _emptied[place] = isEmptied = CallsOn(place).Any(call => call.Callee() is { } method
                    && (method.Takes() || method.Name == "Remove" && method.Parameters.Length > 1
                        || method.RefKind != RefKind.None && IsAssignedThrough(call)
                        || method.ReturnType.IsSpan() && call.Parent is not (IConversionOperation or IArgumentOperation)
                        || method.Name is "Clear" or "Fill" && type.IsBlock()))
                || Body.Variables.Any(variable => variable.Only is { Loop: { } loop, IsRef: true }
                    && Facts.Places.Of(ContainerOf(loop.Collection, MaxSteps)) == place
                    && variable.Uses.Exists(IsAssignedThrough))
                || type.TypeArguments.All(item => item.IsBlock() || !Owns(item)) && CallsOn(place).Any(call =>
                    call.Callee()!.Stores()
                        && call.Inputs().Skip(1).Any(input => input.Type.IsBlock() && !Facts.Origins.IsOwned(input)));
        }

        return !isEmptied && !Facts.Lifetimes.IsInArena(container);
    }

    private bool IsAssignedThrough(IOperation slot) =>
        slot.Assignment() is not null && Facts.Owners.Holds(slot.Type)
        || slot.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Ref }
        || slot.Parent is IMemberReferenceOperation part && !slot.Type.IsLibrary() && IsAssignedThrough(part)
        || slot.Parent
            is IVariableInitializerOperation { Parent: IVariableDeclaratorOperation { Symbol: { IsRef: true } local } }
        && Body[local]!.Uses.Exists(use => !slot.Parent.Contains(use) && IsAssignedThrough(use));
}
