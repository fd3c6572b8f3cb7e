namespace SmartBlocks.Analyzers.Model;

/// <summary>Tells the values that come with a duty to dispose them from those that are someone else's.</summary>
internal sealed class Origins
{
    private readonly Facts _facts;
    private readonly Memo<IOperation, bool?> _returnsNew;
    private readonly Memo<Variable, bool> _holdsNew;
    private readonly Memo<Variable, bool> _setsNew;
    private readonly Memo<IMethodSymbol, bool> _initializesNew;

    public Origins(Facts facts)
    {
        _facts = facts;
        _returnsNew = new(ReturnsNew, null);
        _holdsNew = new(HoldsNew, false);
        _setsNew = new(SetsNew, false);
        _initializesNew = new(constructor => InitialValues(constructor.ContainingType).Any(IsNew), false);
    }

    /// <summary>Whether the expression gives memory that has no other owner.</summary>
    public bool IsNew(IOperation value) => Judge(value.Bare()) == true;

    /// <summary>Whether the value is new, or is a local that was and that nothing else takes or disposes.</summary>
    public bool IsOwned(IOperation value)
    {
        value = value.Bare();
        return _facts.Code.VariableOf(value) is { } local ? _holdsNew[local] : IsNew(value);
    }

    public bool IsNew(Binding binding) => binding switch
    {
        { Value: { } value } => IsNew(value),
        { At: IVariableDeclaratorOperation, Loop: { } loop } =>
            _facts.Owners.Holds(binding.Type) && YieldsNew(loop.Collection.Bare()),
        { Whole: { } whole } => _facts.Owners.Holds(binding.Type) && IsNewPart(whole, binding.Position, depth: 3),
        { Out: { RefKind: RefKind.Out } parameter } =>
            _facts.Owners.Holds(parameter.Type) && GivesThrough(binding.At, parameter),
        _ => false,
    };

    /// <summary>What the constructors of its type give to a member.</summary>
    public IEnumerable<IOperation> ConstructedValues(ISymbol member) => member.ContainingType.InstanceConstructors
        .Select(_facts.Code.FunctionOf).OfType<IOperation>().SelectMany(function =>
            _facts.Code.BodyOf(function).Assignments)
        .Where(assignment => member.Same(assignment.Target.Symbol())).Select(assignment => assignment.Value);

    /// <summary>Whether it makes an object that has an allocator of its own, which no arena will free.</summary>
    public bool MakesAllocator(IOperation value) => value is IObjectCreationOperation && value.Type!.IsSource()
        && ValuesSetBy(value).Any(part => part.Bare().Type.IsAllocator() && IsNew(part));

    /// <summary>The values that a constructor, or an initializer of its type, gives to the new object.</summary>
    public IEnumerable<IOperation> ValuesSetBy(IOperation creation) =>
        AssignedBy(creation).Concat(InitialValues(creation.Type!));

    /// <summary>
    /// Whether a member is given memory of its own: true if it is anywhere, false if it is only given what others own
    /// or what an arena will free, and null if the code does not show.
    /// </summary>
    public bool? IsGivenOwnership(ISymbol member, int depth = 3)
    {
        bool? verdict = null;
        foreach (IOperation value in _facts.Inflows.Of(member).Select(Operations.Bare))
        {
            bool? owns = value switch
            {
                _ when value.IsDefault() => null,
                IParameterReferenceOperation { Parameter: var parameter } =>
                    parameter.IsBorrowed() ? false : depth == 0 ? null : IsGivenOwnership(parameter, depth - 1),
                _ => IsOwned(value) && (value.Type.IsAllocator() || !_facts.Lifetimes.IsInArena(value)),
            };
            if (owns == true)
                return true;
            verdict ??= owns;
        }

        return verdict;
    }

    /// <summary>
    /// Whether all that a member is ever given is its own, so that disposing it can free nothing else.
    /// </summary>
    public bool IsNeverLent(ISymbol member, int depth = 3) => _facts.Inflows.Of(member).Select(Operations.Bare).All(
        value => value.IsDefault() || (value is IParameterReferenceOperation { Parameter: var parameter }
            ? depth > 0 && IsNeverLent(parameter, depth - 1)
            : IsOwned(value)));

    private bool YieldsNew(IOperation sequence) => _facts.Code.FunctionOf(sequence) is { } function
        ? Agree(_facts.Code.BodyOf(function).Returns
            .Where(exit => exit.Kind == OperationKind.YieldReturn && exit.Function() == function)
            .Select(exit => exit.ReturnedValue!)) == true
        : sequence.Callee() is { Name: "Select", ContainingType.Name: "Enumerable" }
            && _facts.Code.FunctionIn(sequence.Input(1)!) is { } selector && _returnsNew[selector] == true;

    private bool IsNewPart(IOperation whole, int position, int depth) => whole.Bare() switch
    {
        ITupleOperation tuple => tuple.Elements.ElementAtOrDefault(position) is { } part && IsOwned(part),
        IAwaitOperation wait => IsNewPart(wait.Operation, position, depth),
        var call => depth > 0 && _facts.Code.FunctionOf(call) is { } function
            && _facts.Code.BodyOf(function).ResultsOf(function).ToList() is [_, ..] results
            && results.TrueForAll(result => IsNewPart(result, position, depth - 1)),
    };

    private static bool Gives(IMethodSymbol method, ITypeSymbol declared, ITypeSymbol actual) => declared.IsElement()
        ? method.Takes() && (actual.IsDisposable() || actual.Name == "KeyValuePair")
        : !declared.IsState() && !method.Lends() && !method.Does(Effect.Chain) && !actual.IsFacade()
            && (actual.IsValueType || actual.IsLease() || method.IsStatic && actual.Same(method.ContainingType));

    /// <summary>Whether an out parameter is set to new memory.</summary>
    public bool GivesThrough(IOperation call, IParameterSymbol parameter) => parameter.IsLibrary()
        ? Gives(call.Callee()!, parameter.OriginalDefinition.Type, parameter.Type)
        : call.Callee() is { IsVirtual: false, IsOverride: false } && _facts.Code.FunctionOf(call) is { } function
            && _facts.Code.ParameterOf(function, parameter.Ordinal) is { } result && _setsNew[result];

    // An out parameter that only gets new values, and is kept nowhere else. A Try method may dispose it on failure.
    private bool SetsNew(Variable result)
    {
        bool mayFail = result.Symbol.ContainingSymbol
            is IMethodSymbol { ReturnType.SpecialType: SpecialType.System_Boolean };
        List<IOperation> values = [];
        foreach (IOperation use in result.Uses)
        {
            if (use.Parent is ISimpleAssignmentOperation { Parent: IExpressionStatementOperation } assignment
                && assignment.Target == use)
            {
                values.Add(assignment.Value);
            }
            else if (use.Assignment() is not null
                || use.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out }
                || _facts.Fates.Of(use).Outcome is not Outcome.Read and var outcome
                && !(mayFail && outcome == Outcome.Disposed))
            {
                return false;
            }
        }

        return Agree(values) == true;
    }

    // Null for a value that says nothing either way: a default, or a recursive call.
    private bool? Judge(IOperation value)
    {
        if (value is IThrowOperation || value.IsDefault())
            return null;
        bool isTask = value.Type is INamedTypeSymbol { TypeArguments: [var result] } && value.Type.IsTask()
            && _facts.Owners.Holds(result);
        if (!isTask && !_facts.Owners.Holds(value.Type))
            return false;
        switch (value)
        {
            case IAwaitOperation wait:
                return Judge(wait.Operation.Bare());
            case IInvocationOperation { TargetMethod.Name: "ConfigureAwait" or "AsTask" } when isTask:
                return Judge(value.Receiver()!);
            case IInvocationOperation { TargetMethod.Name: "FromResult" } when isTask:
                return IsOwned(value.Input(0)!);
            case IInvocationOperation { TargetMethod: { Name: "Run", ContainingType.Name: "Task" } } when isTask:
                return _facts.Code.FunctionIn(value.Input(0)!) is { } work ? _returnsNew[work] : false;
            case IConditionalOperation { WhenFalse: { } other } choice:
                return Agree([choice.WhenTrue, other]);
            case ISwitchExpressionOperation choice:
                return Agree(choice.Arms.Select(arm => arm.Value));
            case ITupleOperation tuple:
                return tuple.Elements.Any(IsOwned);
            case IObjectCreationOperation { Constructor: { } constructor } creation:
                if (constructor.IsLibrary())
                    return creation.Type!.IsReferenceType;
                if (!creation.Type!.IsValueType && !creation.Type.IsDisposable())
                    return false;
                return creation.Inputs().Any(IsOwned) || AssignedBy(creation).Any(IsOwned)
                    || _initializesNew[constructor.OriginalDefinition] ? true
                    : creation.Inputs().Any(input => _facts.Owners.Holds(input.Type) && !input.IsDefault()) ? false
                    : null;
        }

        if (value.Callee() is not { } method || method.RefKind != RefKind.None)
            return false;
        if (method.IsLibrary())
            return Gives(method, method.OriginalDefinition.ReturnType, value.Type!);
        return _facts.Code.FunctionOf(value) is { } function ? _returnsNew[function] : false;
    }

    private bool? Agree(IEnumerable<IOperation> values)
    {
        bool? verdict = null;
        foreach (IOperation value in values.Select(Operations.Bare))
        {
            bool? isNew = _facts.Code.VariableOf(value) is { } local ? _holdsNew[local] : Judge(value);
            if (isNew == false)
                return false;
            verdict ??= isNew;
        }

        return verdict;
    }

    private bool? ReturnsNew(IOperation function) => Agree(_facts.Code.BodyOf(function).ResultsOf(function));

    private bool HoldsNew(Variable local)
    {
        if (local is not { Symbol: ILocalSymbol { IsRef: false }, UsingScope: null, Bindings.Count: > 0 }
            || !local.Bindings.TrueForAll(IsNew)
            || local.Uses.Exists(use => !Code.Declares(use.Function(), local.Symbol) && _facts.Fates.Of(use).Releases))
        {
            return false;
        }

        // It may be returned from many places, and disposed on failure, but then it must not be kept as well.
        List<Fate> fates = [.. local.Uses.Select(_facts.Fates.Of).Where(fate => fate.Releases)];
        return fates.Count == 1 || fates.TrueForAll(fate => fate.Outcome == Outcome.Returned
            || fate.Outcome == Outcome.Disposed && fates.Exists(other => other.Outcome == Outcome.Returned));
    }

    private IEnumerable<IOperation> AssignedBy(IOperation creation) => _facts.Code.FunctionOf(creation) is { } function
        ? _facts.Code.BodyOf(function).Assignments
            .Where(assignment => assignment.Target.Receiver() is IInstanceReferenceOperation)
            .Select(assignment => assignment.Value)
        : [];

    private IEnumerable<IOperation> InitialValues(ITypeSymbol type) =>
        _facts.Owners.HeldBy(type).Select(member => _facts.Code.InitialValue(member.Symbol)).OfType<IOperation>();
}
