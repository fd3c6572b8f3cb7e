namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0007. Set and a map's setter dispose the old element unless the new one is identical, so a changed copy loses the
/// memory that it shares with its original.
/// </summary>
internal sealed class StoreBackCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        foreach (IOperation call in Body.Calls)
        {
            IMethodSymbol method = call.Callee()!;
            if (!method.Does(Effect.Overwrite))
                continue;
            IOperation? value =
                (call.Assignment() as ISimpleAssignmentOperation)?.Value ?? call.Input(method.Parameters.Length - 1);
            if (value?.Type is { } type && !type.IsLibrary() && Facts.Owners.Holds(type) && type.IsDisposable()
                && Facts.Places.Of(call.Receiver()) is { } container
                && Shared(value.Bare(), container, call) is { } member)
            {
                Report(Rules.StoredBack, call.Assignment() ?? call, member.Name,
                    method.ContainingType.IsMap()
                        ? "the ref that GetValueRefOrNullRef or GetOrAdd gives" : "a ref to it");
            }
        }
    }

    // A member that owns memory, and that the changed value still shares with the element that it was read from.
    private ISymbol? Shared(IOperation value, Place container, IOperation store)
    {
        if (value is IObjectCreationOperation)
        {
            return value.Inputs().FirstOrDefault(input => input is IMemberReferenceOperation { Instance: { } whole }
                && Facts.Owners.HeldBy(value.Type!).Any(member => member.Symbol.Same(input.Symbol()))
                && IsReadFrom(whole, container, store)).Symbol();
        }

        List<ISymbol?> changed = [];
        if (Facts.Code.VariableOf(value)?.Only?.Value is IWithOperation copy)
            value = copy;
        if (value is IWithOperation with)
        {
            changed.AddRange(with.Initializer.Initializers.OfType<IAssignmentOperation>().Select(set =>
                set.Target.Symbol()));
            value = with.Operand;
        }

        if (!IsReadFrom(value, container, store))
            return null;
        changed.AddRange((Facts.Code.VariableOf(value)?.Uses ?? []).Where(use =>
            use.Precedes(store)).SelectMany(ChangedBy));
        return changed.Count == 0 ? null : Facts.Owners.HeldBy(value.Type!).Select(member => member.Symbol)
            .FirstOrDefault(member => !changed.Exists(other => member.Same(other)));
    }

    private bool IsReadFrom(IOperation value, Place container, IOperation store)
    {
        IEnumerable<IOperation> reads = Facts.Code.VariableOf(value) is { Symbol: ILocalSymbol { IsRef: false } } local
            ? local.Bindings.Select(binding => binding.Value?.Bare() ?? binding.At)
            : [value];
        return reads.Any(read => read.Callee() is { } method && method.IsLibrary() && !method.Takes()
            && Facts.Places.Of(read.Receiver()) == container
            && (method.Parameters.IsEmpty || read.Input(0)?.Text() == store.Input(0)?.Text()));
    }

    private IEnumerable<ISymbol?> ChangedBy(IOperation use)
    {
        if (use.Parent is IInvocationOperation call && Facts.Code.FunctionOf(call) is { } function)
            return Facts.Code.BodyOf(function).UsesOfThis.SelectMany(Assigned);
        return Assigned(use);
    }

    private static IEnumerable<ISymbol?> Assigned(IOperation whole)
    {
        for (IOperation part = whole; part.Parent is IMemberReferenceOperation member && !part.Type.IsLibrary(); part =
            member)
        {
            if (member.Assignment() is not null)
                return [whole.Parent.Symbol()];
        }

        return [];
    }
}
