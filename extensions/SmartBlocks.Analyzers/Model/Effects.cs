namespace SmartBlocks.Analyzers.Model;

/// <summary>What a call may do, through all the code that it reaches in this compilation.</summary>
internal sealed class Effects
{
    // These bound a summary where recursion would make its places longer and longer, or very many.
    private const int MaxDepth = 5;
    private const int MaxChanges = 256;

    private readonly Facts _facts;
    private readonly Memo<IOperation, Change[]> _changes;

    public Effects(Facts facts)
    {
        _facts = facts;
        _changes = new(Summarize, []);
    }

    public IEnumerable<Change> ChangesOf(IOperation call)
    {
        IOperation? function = _facts.Code.ImplementationOf(call) ?? _facts.Code.FunctionOf(call);
        bool isCertain = call.Callee() is { IsVirtual: false, IsAbstract: false, IsAsync: false };
        IEnumerable<Change> changes = function is null ? Direct(call, _facts.Places)
            : _changes[function] is [_, ..] inner ? Translate(inner, call, function, isCertain) : [];
        foreach (IArgumentOperation argument in call.Arguments())
        {
            if (argument.Value.Type?.TypeKind == TypeKind.Delegate && Runs(call, function, argument)
                && _facts.Code.FunctionIn(argument.Value) is { } callback)
            {
                changes = changes.Concat(OfCallback(callback));
            }
        }

        return changes;
    }

    /// <summary>What a call of the library does.</summary>
    public IEnumerable<Change> Direct(IOperation call, Places places) =>
        call.Callee() is { MethodKind: not MethodKind.PropertyGet } method ? Direct(call, method, places) : [];

    private IEnumerable<Change> Direct(IOperation call, IMethodSymbol method, Places places)
    {
        IOperation? target = Freed(call) ?? _facts.Code.Behind(call.Receiver());
        if (target?.Type is not { } type || !type.IsLibrary() || type.IsPending()
            || method.Name == "Dispose" && target != call.Receiver())
        {
            return [];
        }

        // A container that is one of two may be either.
        IEnumerable<Change> changes = places.Of(target) is { } place ? Direct(call, method, type, place) : [];
        return (_facts.Code.VariableOf(target)?.Only?.Value ?? target) is IConditionalOperation choice
            ? changes.Concat(new[] { choice.WhenTrue, choice.WhenFalse }.Select(places.Of).OfType<Place>()
                .SelectMany(either => Direct(call, method, type, either))
                .Where(change => change.Kind == ChangeKind.Grow))
            : changes;
    }

    /// <summary>The block that a call gives back to an allocator.</summary>
    public static IOperation? Freed(IOperation call) =>
        call.Callee() is { Parameters: [.., { RefKind: RefKind.Ref } block] } method && method.Does(Effect.Free)
            ? call.Input(block.Ordinal)
            : null;

    /// <summary>What the usings of a block, or a using statement, dispose.</summary>
    public IEnumerable<Change> ChangesAtEndOf(IOperation scope, Places? places = null)
    {
        places ??= _facts.Places;
        Body body = _facts.Code.BodyOf(scope);
        var statement = scope as IUsingOperation;
        IEnumerable<(Place?, IOperation)> held = (statement?.Locals ?? ((IBlockOperation)scope).Locals)
            .Select(local => body[local]!)
            .Where(variable => variable?.UsingScope == scope && Lifetimes.ScopeOf(variable) is not null)
            .Select(variable => ((Place?)new Place(null, variable.Symbol), variable.Only!.Value!.Bare()));
        if (statement is not null)
            held = held.Append((places.Of(statement.Resources), statement.Resources.Bare()));
        foreach ((Place? place, IOperation value) in held)
        {
            if (value.Type.Is("ArenaScope"))
            {
                if (places.Of(value.Receiver()) is { } arena)
                    yield return new Change(arena, ChangeKind.Restore) { Since = value };
            }
            else if (place is not null && value.Type is { } type
                && (!type.IsAllocator() || type.FreesAllWhenDisposed()))
            {
                yield return new Change(place, ChangeKind.Free);
            }
        }
    }

    /// <summary>The changes that a function makes, by the names that it knows.</summary>
    public Change[] ChangesIn(IOperation function) => _changes[function];

    private IEnumerable<Change> Direct(IOperation call, IMethodSymbol method, ITypeSymbol type, Place place)
    {
        if (method.Name == "Dispose" ? !type.IsAllocator() || type.FreesAllWhenDisposed() : method.Does(Effect.Free))
        {
            yield return new Change(place, ChangeKind.Free);
        }
        else if (method.Does(Effect.Rewind))
        {
            var marked = _facts.Code.VariableOf(call.Input(0))?.Only?.At;
            yield return new Change(place, ChangeKind.Restore) { Since = marked };
        }
        else if (method.Does(Effect.Grow) && !(method.Does(Effect.Count) && !type.IsBlock() && Shrinks(call))
            || !method.IsLibrary() && !method.IsSource() && type.IsReferenceType && method.HasVerb("Write"))
        {
            yield return new Change(place, type.IsBlock() ? ChangeKind.Resize : ChangeKind.Grow);
        }

        bool empties = method.Does(Effect.Clear)
            || method.Does(Effect.Count) && call.Input(0)?.Bare() is { ConstantValue.Value: 0 };
        IOperation? key = method.Does(Effect.At) ? call.FirstInput() : null;
        if (!type.IsBlock() && (empties || method.DoesAny(Effect.Remove | Effect.Shift)))
        {
            // A sorted container's keys say nothing of where its elements lie, and nothing comes after the last one.
            IOperation? start = key ?? (method.Parameters is [{ Name: "index" }, ..] ? call.Input(0) : null);
            bool shifts = method.Does(Effect.Shift) && !(method.Does(Effect.Remove)
                && Element.Around(_facts.Code.VariableOf(start?.Bare())?.Only?.Value ?? start) == Element.Last);
            Element at = empties ? Element.All
                : start is not null && !(shifts && type.IsKeyed()) ? Element.Around(start)
                : shifts ? Element.Some : Element.Last;
            yield return new Change(new Place(place, at), shifts ? ChangeKind.Shift : ChangeKind.Vacate);
        }

        if (type is not INamedTypeSymbol { TypeArguments: [.., var item] items })
            yield break;

        // Storing the same value again disposes nothing, so only a new one counts.
        IOperation? stored = (call.Assignment() as IAssignmentOperation)?.Value
            ?? call.Input(method.Parameters.Length - 1);
        bool disposesOne = method.Does(Effect.RemoveAt) && !method.Takes()
            || method.Does(Effect.Overwrite) && stored is not null && _facts.Origins.IsNew(stored);
        if (empties ? items.Any(Disposes) : disposesOne && Disposes(item))
        {
            yield return key is null || empties
                ? new Change(place, ChangeKind.Empty)
                : new Change(new Place(place, Element.Around(key)), ChangeKind.Free);
        }

        static bool Disposes(ITypeSymbol item) => item.SpecialType == SpecialType.None && item.IsDisposable();
    }

    private static bool Shrinks(IOperation resize) => resize.Input(0)?.Bare() switch
    {
        { ConstantValue: { HasValue: true, Value: 0 } } => true,
        IBinaryOperation { OperatorKind: BinaryOperatorKind.Subtract or BinaryOperatorKind.Divide } less =>
            less.LeftOperand.Symbol()?.Name is "Count" or "Length"
            && less.LeftOperand.Receiver()?.Text() == resize.Receiver()?.Text(),
        _ => false,
    };

    private IEnumerable<Change> OfCallback(IOperation callback) => _changes[callback]
        .Where(change => !(change.Place.Root is IParameterSymbol own && Code.Declares(callback, own)))
        .Select(change => change with { IsCertain = false });

    // Whether the callee runs a delegate before it returns, rather than keeping it.
    private bool Runs(IOperation call, IOperation? function, IArgumentOperation argument) => function is null
        ? call is IInvocationOperation { TargetMethod: var method } && !method.IsSource()
            && (method.IsLibrary() || method.Name is "ForEach" or "For" or "Invoke" or "Run"
                || method.ContainingType.Name == "Enumerable" && !method.IsLazy())
        : _facts.Code.ParameterOf(function, argument.Parameter!.Ordinal)?.Uses.Exists(use =>
            use.Parent is IInvocationOperation && use.Function() == function) == true;

    private IEnumerable<Change> Translate(Change[] changes, IOperation call, IOperation function, bool isCertain)
    {
        foreach (Change change in changes)
        {
            if (_facts.Places.Translate(change.Place, call, function) is { } place)
                yield return change with { Place = place, IsCertain = change.IsCertain && isCertain };
        }
    }

    private Change[] Summarize(IOperation function)
    {
        Body body = _facts.Code.BodyOf(function);
        HashSet<Change> changes = [];
        foreach (IOperation call in body.Calls)
        {
            foreach (Change change in call.Function() == function ? ChangesOf(call) : [])
            {
                if (changes.Count < MaxChanges && Matters(change, call))
                    changes.Add(change with { IsCertain = Always(change, call) });
            }
        }

        // A using disposes what it is given as Dispose does.
        foreach (IOperation held in body.Usings.Select(statement => statement.Resources.Bare())
            .Concat(body.UsingVariables.Select(variable => variable.Only?.Value?.Bare()).OfType<IOperation>()))
        {
            if (held is IParameterReferenceOperation && held.Type.IsHandle() && held.Function() == function)
            {
                Change change = new(_facts.Places.Of(held)!, ChangeKind.Free);
                changes.Add(change with { IsCertain = Always(change, held) });
            }
        }

        return [.. changes];

        // What grows in a place that the function has assigned is most likely a new container, not the caller's.
        bool Matters(Change change, IOperation call) =>
            change.Kind != ChangeKind.Restore
            && change.Place.Depth <= MaxDepth
            && !(change.Place.Root is ILocalSymbol local && Code.Declares(function, local))
            && !change.Place.Steps.Any(step => step is Element { IsKnown: false })
            && (change.Kind is not (ChangeKind.Grow or ChangeKind.Vacate or ChangeKind.Shift) || !IsAssigned(change)
                || !body.Assignments.Exists(assignment =>
                    assignment.Precedes(call) && change.Place.Symbols.Contains(assignment.Target.Symbol())
                    && assignment.Function() == function
                    && !(assignment.Ancestors().OfType<IConditionalOperation>().FirstOrDefault() is { } lazy
                        && lazy.Condition.Descendants().Any(Operations.IsTested))));

        bool IsAssigned(Change change) => change.Place.Symbols.Any(body.Written.Contains);

        bool Always(Change change, IOperation call) =>
            change is { Kind: ChangeKind.Free, IsCertain: true } && !IsAssigned(change)
            && call.Ancestors().All(outer => outer == function
                || outer is IBlockOperation or IExpressionStatementOperation or ITryOperation or IReturnOperation
                    or IUsingOperation or IUsingDeclarationOperation or IVariableDeclarationGroupOperation
                    or IVariableDeclarationOperation or IVariableDeclaratorOperation or IVariableInitializerOperation)
            && !(body.Returns is [var first, ..] && first.Precedes(call) && !call.IsInFinally());
    }
}
