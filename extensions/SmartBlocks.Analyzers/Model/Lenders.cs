namespace SmartBlocks.Analyzers.Model;

/// <summary>The container or object that owns a value, and the expression that names it.</summary>
internal sealed record Lender(Place Place, IOperation At);

/// <summary>Traces a handle that was only read back to what still owns it.</summary>
internal sealed class Lenders
{
    private const int MaxSteps = 8;

    private readonly Facts _facts;
    private readonly Memo<(Place Container, Body Body), bool> _emptied;

    public Lenders(Facts facts)
    {
        _facts = facts;
        _emptied = new(key => IsEmptied(key.Container, key.Body), false);
    }

    /// <summary>The owner of which the value is an element or a member, or a part of one.</summary>
    public Lender? Of(IOperation value, int steps = MaxSteps)
    {
        value = value.Bare();
        if (steps-- == 0)
            return null;
        if (value.Symbol() is { } symbol && symbol.IsBorrowed() && _facts.Places.Of(value) is { } marked)
            return new Lender(marked, value);
        switch (value)
        {
            case ILocalReferenceOperation:
                return _facts.Code.VariableOf(value) is { UsingScope: null } local
                    ? Common(local.Bindings.Where(binding => binding.Value?.IsDefault() != true)
                        .Select(binding => Of(binding, steps)))
                    : null;
            case IParameterReferenceOperation:
                return _facts.Code.VariableOf(value)!.Bindings.Count == 0 && CallerOf(value) is { } call
                    && !_facts.Code.VariableOf(value)!.Uses.Exists(IsAssignedThrough)
                        ? OfItems(call.Receiver(), steps)
                        : null;
            case IConditionalOperation { WhenFalse: { } other } choice:
                return Of(choice.WhenTrue, steps) ?? Of(other, steps);
            case IArrayElementReferenceOperation element:
                return OfItems(element.ArrayReference, steps);
        }

        if (_facts.Code.FunctionOf(value) is { } function)
        {
            return Common(_facts.Code.BodyOf(function).ResultsOf(function).Where(result => !result.IsDefault())
                    .Select(result => Of(result, steps / 2))) is { } inner
                && _facts.Places.Translate(inner.Place, value, function) is { } place
                && !_emptied[(place, _facts.Code.BodyOf(value))]
                    ? new Lender(place, value)
                    : null;
        }

        if (value is IMemberReferenceOperation { Instance: { Type: { } whole } instance } && !whole.IsLibrary()
            && !whole.IsSpan() && value is not IPropertyReferenceOperation { Property.IsIndexer: true })
        {
            return whole.IsValueType && (whole.IsDisposable() || whole.Name == "KeyValuePair")
                ? Of(instance, steps)
                : OfMember(value, instance);
        }

        return value.Callee() is { } getter && getter.OriginalDefinition.ReturnType.IsElement() && !getter.Takes()
            && Shows(getter) && getter.OriginalDefinition.ReturnType.Name is not ("TResult" or "TAccumulate")
                ? OfItems(value.Receiver(), steps)
                : null;
    }

    public Lender? Of(Binding binding, int steps = MaxSteps) => binding switch
    {
        { Loop: { } loop } => OfItems(loop.Collection, steps),
        { Out: { RefKind: RefKind.Out } parameter } when binding.At.Callee() is { } method && method.IsLibrary() =>
            parameter.OriginalDefinition.Type.IsElement() && !method.Takes()
                ? OfItems(binding.At.Receiver(), steps)
                : null,
        _ => (binding.Value ?? binding.Whole ?? binding.Matched) is { } value ? Of(value, steps) : null,
    };

    /// <summary>The container whose own elements a sequence gives.</summary>
    public Lender? OfItems(IOperation? items, int steps = MaxSteps)
    {
        items = items?.Bare();
        if (items is null || steps-- == 0 || items.Type.IsPending())
            return null;
        if (items.Type.IsHandle() && !items.IsSlice() || items.Type.IsShared() || items.Type.IsLease())
        {
            return _facts.Places.Of(items) is { } place
                && (items.Type!.IsReferenceType || !_emptied[(place, _facts.Code.BodyOf(items))])
                && ((INamedTypeSymbol)items.Type).TypeArguments.Any(Symbols.IsDisposable)
                && items.Symbol()?.IsBorrowed() != true && !_facts.Lifetimes.IsInArena(items)
                    ? new Lender(place, items)
                    : null;
        }

        if (items.Kind == Operations.CollectionExpression)
        {
            return items.Children.Select(item => item.Kind == Operations.Spread
                ? OfItems(item.Children.First(), steps)
                : Of(item, steps)).FirstOrDefault(lender => lender is not null);
        }

        if (_facts.Code.VariableOf(items)?.Only is { } binding)
            return OfItems(binding.Value ?? (items.Type.IsFacade() ? binding.Loop?.Collection : null), steps);
        if (items.Callee() is not { } method || !Shows(method) || method.Takes())
            return null;
        if (!method.HasVerb("Select", "Zip", "Join"))
            return OfItems(items.Receiver() ?? items.Input(0), steps);
        return items.Input(method.Parameters.Length - 1) is { } selector
            && _facts.Code.FunctionIn(selector) is { } function
                ? Common(_facts.Code.BodyOf(function).ResultsOf(function).Select(result =>
                    method.Name == "SelectMany" ? OfItems(result, steps) : Of(result, steps)))
                : null;
    }

    /// <summary>The call of the library or of LINQ that passes its elements to this parameter of a callback.</summary>
    public IOperation? CallerOf(IOperation use)
    {
        var parameter = (IParameterSymbol)use.Symbol()!;
        IOperation function = use.Function();
        while (!Code.Declares(function, parameter) && function.Parent is not null)
            function = function.Function();
        IEnumerable<IOperation> callbacks = function is IAnonymousFunctionOperation
            ? [function]
            : _facts.Inflows.DelegatesOf(parameter.ContainingSymbol);
        return callbacks.Select(target => target.Parent?.Parent as IArgumentOperation).FirstOrDefault(argument =>
            argument is { Parent: IInvocationOperation call, Parameter: { } taker } && Shows(call.TargetMethod)
            && taker.OriginalDefinition.Type is INamedTypeSymbol { DelegateInvokeMethod: { } shape }
            && shape.Parameters.ElementAtOrDefault(parameter.Ordinal)?.Type is { } declared
            && (call.TargetMethod.IsLibrary() ? !declared.IsState() : declared.Name is "T" or "TSource"))?.Parent;
    }

    /// <summary>Whether some Dispose is known to reach a member.</summary>
    public bool IsDisposed(ISymbol member) => member.IsSource() && !member.IsBorrowed() && !member.IsStatic
        && member.ContainingType.IsDisposable()
        && (member.ContainingType.GeneratesDispose() || _facts.Inflows.IsCalledOn(member, "Dispose"));

    // Whether what a method gives comes from its receiver.
    private static bool Shows(IMethodSymbol method) => method.IsLibrary() || method.ContainingType.IsSpan()
        || method.ContainingType.Name == "Enumerable" || method.IsIn("System.Collections");

    private static Lender? Common(IEnumerable<Lender?> lenders)
    {
        Lender? first = null;
        foreach (Lender? lender in lenders)
        {
            if (lender is null)
                return null;
            first ??= lender;
        }

        return first;
    }

    // A member that is set again later may be on its way to another owner.
    private Lender? OfMember(IOperation member, IOperation holder) =>
        member.Type.IsHandle() && !member.Type.IsBlock() && IsDisposed(member.Symbol()!)
        && !_facts.Code.BodyOf(member).Written.Contains(member.Symbol()!)
        && !_facts.Inflows.Of(member.Symbol()!).Skip(1).Any() && _facts.Places.Of(holder) is { } place
        && !_facts.Lifetimes.IsInArena(member)
            ? new Lender(place, holder)
            : null;

    // A function that assigns elements, or takes any out, may be moving them. Blocks may be slices.
    private bool IsEmptied(Place place, Body body)
    {
        IEnumerable<IOperation> calls = _facts.Places.CallsOn(body, place);
        return calls.Any(call => call.Callee() is { } method
                && (method.Takes() || method.RefKind != RefKind.None && IsAssignedThrough(call)
                    || method.ReturnType.IsSpan() && IsWritten(call)
                    || method.Does(Effect.Keep | Effect.All)))
            || body.Variables.Any(variable => variable.Only is { Loop: { } loop } item
                && (item.IsRef || item.Type.IsFacade())
                && _facts.Places.Of(_facts.Code.Behind(loop.Collection.Bare())) == place
                && variable.Uses.Exists(IsAssignedThrough))
            || calls.Any(call => call.Callee().Does(Effect.Keep) && call.Inputs().Skip(1).Any(input =>
                input.Type.IsBlock() && !_facts.Origins.IsOwned(input)));
    }

    private static bool IsWritten(IOperation span) => span.Parent is not (IConversionOperation or IArgumentOperation)
        && span.Parent?.Callee()?.Name is not ("ToArray" or "CopyTo" or "op_Implicit");

    private bool IsAssignedThrough(IOperation slot) =>
        slot.Assignment() is not null && _facts.Owners.Holds(slot.Type)
        || slot.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Ref }
        || slot.Parent is IMemberReferenceOperation part && !slot.Type.IsHandle() && IsAssignedThrough(part)
        || slot.Parent
            is IVariableInitializerOperation { Parent: IVariableDeclaratorOperation { Symbol: { IsRef: true } local } }
        && _facts.Code.BodyOf(slot)[local]!.Uses.Exists(use => !slot.Parent.Contains(use) && IsAssignedThrough(use));
}
