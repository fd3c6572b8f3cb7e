namespace SmartBlocks.Analyzers.Model;

/// <summary>Follows a value outwards from an expression, through whatever wraps it, to what becomes of it.</summary>
internal sealed class Fates
{
    private const int This = -1;

    private readonly Facts _facts;
    private readonly Memo<(IOperation Function, int Ordinal), Outcome> _parameters;

    public Fates(Facts facts)
    {
        _facts = facts;
        _parameters = new(key => Summarize(key.Function, key.Ordinal), Outcome.Read);
    }

    public Fate Of(IOperation value)
    {
        bool isLoan = false;
        ISymbol? part = null;
        while (true)
        {
            // What a task borrows is free again once it has been waited for.
            Fate fate = isLoan && value.Type.IsTask() && value.Parent is IAwaitOperation or IPropertyReferenceOperation
                ? new Fate(Outcome.Read, value.Parent)
                : Next(value);
            isLoan |= fate.IsLoan;
            part ??= fate.Part;

            // Here Returned with an operation other than a return means that its result carries the value on.
            if (fate.Outcome != Outcome.Returned || fate.At is IReturnOperation)
                return fate with { Carrier = value, IsLoan = isLoan, Part = part };
            value = fate.At;
        }
    }

    /// <summary>What becomes of the lambda that captures a variable at this use, if one does.</summary>
    public Fate? OfClosure(IOperation use) =>
        use is ILocalReferenceOperation or IParameterReferenceOperation && use.Symbol() is { } local
        && use.Function() is IAnonymousFunctionOperation { Parent: IDelegateCreationOperation made } lambda
        && !Code.Declares(lambda, local)
            ? Of(made)
            : null;

    private static Fate Carried(IOperation by) => new(Outcome.Returned, by);

    private Fate Next(IOperation value)
    {
        IOperation? parent = value.Parent;
        switch (parent)
        {
            case IConversionOperation { OperatorMethod: null } or ITupleOperation or ICoalesceOperation
                or IConditionalOperation or IArrayInitializerOperation or IArrayCreationOperation or IWithOperation
                or ITranslatedQueryOperation or { Kind: Operations.CollectionExpression }:
                return Carried(parent);
            case IAwaitOperation or IArrayElementReferenceOperation:
                return parent.Assignment() is not null ? new Fate(Outcome.Read, parent)
                    : _facts.Owners.Holds(parent.Type) ? Carried(parent) : Opened(parent);
            case { Kind: Operations.Spread } when value.Type is INamedTypeSymbol { TypeArguments: [var item] }
                && !_facts.Owners.Holds(item):
            case IBinaryOperation { OperatorMethod: null } or INameOfOperation:
                return new Fate(Outcome.Read, parent);
            case ISwitchExpressionArmOperation arm when arm.Value == value:
                return Carried(arm.Parent!);
            case IReturnOperation { Kind: OperationKind.Return }:
                return new Fate(Outcome.Returned, parent);
            case IUsingOperation:
                return new Fate(Outcome.Disposed, parent);
            case IVariableInitializerOperation { Parent: IVariableDeclaratorOperation declarator }:
                return new Fate(Outcome.Stored, declarator) { Local = _facts.Code.BodyOf(value)[declarator.Symbol] };
            case ISimpleAssignmentOperation assignment:
                return assignment.Value == value ? Assigned(assignment) : new Fate(Outcome.Read, parent);
            case IArgumentOperation { Parameter: { } parameter, Parent: { } call }:
                return Passed(value, call, parameter);
            case IBinaryOperation or IUnaryOperation or ICompoundAssignmentOperation or IConversionOperation:
                return parent.Callee() is { Parameters: [var first, ..] parameters }
                    ? Passed(value, parent, parent.Input(0) == value ? first : parameters[^1])
                    : new Fate(Outcome.Read, parent);
            case IInvocationOperation or IPropertyReferenceOperation or IFieldReferenceOperation:
                return Accessed(value, parent);

            // A lambda such as () => Allocate() is usually there to be seen throwing.
            case IExpressionStatementOperation when !parent.IsImplicit
                || parent.Function() is not IAnonymousFunctionOperation:
            case IInterpolationOperation:
                return new Fate(Outcome.Read, parent);
            case IForEachLoopOperation when value.Type is not IArrayTypeSymbol && !value.Type.IsView():
                return new Fate(value.Bare().Type.IsLibrary() || _facts.Owners.Holds(value.Bare().Type)
                    ? Outcome.Read : Outcome.Unknown, parent);
            default:
                return new Fate(Outcome.Unknown, parent ?? value);
        }
    }

    private Fate Assigned(ISimpleAssignmentOperation assignment)
    {
        IOperation target = assignment.Target;
        bool isLoan = target is IMemberReferenceOperation member && member.Member.IsBorrowed();
        return assignment.Parent switch
        {
            IObjectOrCollectionInitializerOperation { Parent: { } made } => Carried(made) with { IsLoan = isLoan },
            IAnonymousObjectCreationOperation made => Carried(made),
            _ when target is IDiscardOperation => new Fate(Outcome.Unknown, assignment),
            IExpressionStatementOperation when target is ILocalReferenceOperation { Local.IsRef: false } =>
                new Fate(Outcome.Stored, assignment) { Local = _facts.Code.VariableOf(target) },
            _ => new Fate(Outcome.Stored, assignment) { Into = target, IsLoan = isLoan },
        };
    }

    private Fate Accessed(IOperation value, IOperation access)
    {
        IMethodSymbol? method = access.Callee();
        if (method?.Name is "Dispose" or "DisposeAsync" || method?.Name == "Close" && !method.IsSource())
            return new Fate(Outcome.Disposed, access);
        if (method?.Name is "AsTask" or "ConfigureAwait" || value.Type.IsMemory() && access.Type.IsMemory())
            return Carried(access);
        if (method.IsLibrary())
            return AccessedInLibrary(access, method!);
        if (_facts.Code.FunctionOf(access) is { } function)
        {
            return _parameters[(function, This)] switch
            {
                Outcome.Read => UsedBy(access, method!, function),
                Outcome.Returned when value.Type.IsHandle() => Carried(access),
                Outcome.Returned => Carried(access) with { Part = method },
                _ => new Fate(Outcome.Unknown, access),
            };
        }

        if (access is IMemberReferenceOperation { Member: var member })
        {
            return _facts.Owners.Holds(access.Type) && !member.IsBorrowed()
                ? Carried(access) with { Part = member }
                : Opened(access);
        }

        bool isRead = value.Type.IsLibrary()
            || method is not null && method.IsIn("System.Collections")
            && (method.AddsToTwin() || method.HasVerb("Contains"));
        return new Fate(isRead ? Outcome.Read : Outcome.Unknown, access);
    }

    // A part that holds no memory itself may still be a collection of things that do.
    private Fate Opened(IOperation part) => new(Collects(part.Type) ? Outcome.Unknown : Outcome.Read, part);

    private bool Collects(ITypeSymbol? type) => type switch
    {
        IArrayTypeSymbol array => _facts.Owners.Holds(array.ElementType) || Collects(array.ElementType),
        INamedTypeSymbol named => Collects(named.ContainingType)
            || named.TypeArguments.Any(item => _facts.Owners.Holds(item) || Collects(item)),
        _ => type is ITypeParameterSymbol,
    };

    // An async method or an iterator goes on using its arguments after it has returned.
    private Fate UsedBy(IOperation call, IMethodSymbol method, IOperation function) =>
        method.IsAsync && !method.ReturnsVoid || method.IsLazy()
        && _facts.Code.BodyOf(function).Returns.Exists(exit => exit.Kind == OperationKind.YieldReturn)
            ? Carried(call) with { IsLoan = true }
            : new Fate(Outcome.Read, call);

    private static Fate AccessedInLibrary(IOperation access, IMethodSymbol method)
    {
        if (method.Does(Effect.HandOn))
            return new Fate(Outcome.Disposed, access);
        if (method.Does(Effect.Chain))
            return Carried(access);
        ITypeSymbol result = method.OriginalDefinition.ReturnType;
        bool isLoan = method.Lends() && (result.IsBlock() || result.IsMemory())
            || result.IsFacade() && !result.IsRefLikeType && result.GetMembers("MoveNext").IsEmpty
                && result.ItemType() is not null
            || method.ContainingType.IsPending() && result is ITypeParameterSymbol;
        return isLoan ? Carried(access) with { IsLoan = true } : new Fate(Outcome.Read, access);
    }

    private Fate Passed(IOperation value, IOperation call, IParameterSymbol parameter)
    {
        if (call.Callee() is not { } method)
            return new Fate(Outcome.Unknown, call);
        bool constructs = call is IObjectCreationOperation;
        if (parameter.IsBorrowed())
            return constructs ? Carried(call) with { IsLoan = true } : new Fate(Outcome.Read, call);
        if (parameter.TakesOwnership())
            return new Fate(Outcome.Stored, call) { IsTaken = true };
        if (method.IsLibrary())
            return PassedToLibrary(value, call, method, parameter);
        if (_facts.Code.FunctionOf(call) is not { } function)
            return constructs && method.IsSource() ? Carried(call) : PassedOutside(value, call, method, parameter);
        return _parameters[(function, parameter.Ordinal)] switch
        {
            Outcome.Read when !method.IsVirtual && !method.IsOverride => UsedBy(call, method, function),
            Outcome.Returned => Carried(call),
            Outcome.Stored when constructs => Carried(call),
            Outcome.Stored when call.Receiver() is { } keeper => new Fate(Outcome.Stored, call) { Into = keeper },
            _ when !method.IsVirtual && KeeperOf(function, parameter) is { } other
                && call.Input(other.Ordinal) is { } into =>
                new Fate(Outcome.Stored, call) { Into = into.Bare(), IsTaken = into.Type.IsHandle() },
            _ => new Fate(Outcome.Unknown, call),
        };
    }

    // The collection, itself a parameter, that a function always adds the value to, and takes nothing out of.
    private IParameterSymbol? KeeperOf(IOperation function, IParameterSymbol parameter)
    {
        foreach (IOperation use in _facts.Code.ParameterOf(function, parameter.Ordinal)?.Uses ?? [])
        {
            if (use.Parent is IArgumentOperation { Parent: IInvocationOperation { TargetMethod: var method } add }
                && method.ReturnsVoid && (method.Adds() || method.AddsToTwin()) && add.Function() == function
                && add.Parent?.Parent?.Parent == function
                && _facts.Code.VariableOf(add.Instance) is { Symbol: IParameterSymbol keeper, Uses.Count: 1 }
                && !keeper.IsPrimary() && !keeper.IsReceiver())
            {
                return keeper;
            }
        }

        return null;
    }

    private static Fate PassedToLibrary(
        IOperation value, IOperation call, IMethodSymbol method, IParameterSymbol parameter)
    {
        if (Effects.Freed(call) == value)
            return new Fate(Outcome.Disposed, call);
        if (parameter.RefKind is RefKind.Ref or RefKind.Out || method.MethodKind == MethodKind.Constructor)
            return new Fate(Outcome.Unknown, call);
        if (method.IsExtensionMethod && parameter.Ordinal == 0)
            return AccessedInLibrary(call, method);

        // Brackets hand on what stands in them, as if each were passed alone.
        bool isListed = parameter.IsRange() && value.Bare() is { Kind: Operations.CollectionExpression } items
            && items.Children.All(item => item.Kind != Operations.Spread);
        if (parameter.OriginalDefinition.Type is not ITypeParameterSymbol && !isListed)
        {
            // A range of elements, or memory that the result goes on using.
            bool mayKeep = parameter.IsParams || method.ReturnType.IsAllocator() || method.Does(Effect.Keep)
                && parameter.IsRange() && parameter.Type.ItemType()!.SpecialType == SpecialType.None;
            return new Fate(mayKeep ? Outcome.Unknown : Outcome.Read, call);
        }

        // A factory may return the state that it is given.
        if (parameter.OriginalDefinition.Type.IsState())
            return new Fate(method.Parameters.Any(Methods.IsFactory) ? Outcome.Unknown : Outcome.Read, call);
        if (!method.Does(Effect.Keep))
            return new Fate(Outcome.Read, call);
        if (method.OriginalDefinition.ReturnType.IsHandle())
            return Carried(call);
        return call.Receiver() is { } container
            ? new Fate(Outcome.Stored, call) { Into = container }
            : new Fate(Outcome.Unknown, call);
    }

    private static Fate PassedOutside(
        IOperation value, IOperation call, IMethodSymbol method, IParameterSymbol parameter)
    {
        ITypeSymbol declared = parameter.OriginalDefinition.Type;
        bool takesAnything = declared is ITypeParameterSymbol or { SpecialType: SpecialType.System_Object };
        if (method.ContainingType.Name is "Console" or "String" or "StringBuilder" or "TextWriter" or "JsonSerializer"
            || method.Name is "AppendFormatted" or "Equals")
        {
            return new Fate(Outcome.Read, call);
        }

        if (!takesAnything && method.ContainingType.Name == "Enumerable"
            && value.Bare().Type?.TypeKind is not (TypeKind.Array or TypeKind.Class))
        {
            return method.IsLazy() ? Carried(call) with { IsLoan = true } : new Fate(Outcome.Read, call);
        }

        if (declared.TypeKind == TypeKind.Delegate && method.Name is "Run" or "StartNew" && call.Type.IsTask())
            return Carried(call) with { IsLoan = true };
        bool keeps = method.AddsToTwin()
            || method.MethodKind == MethodKind.PropertySet && method.IsIn("System.Collections")
            || method.HasVerb("Write") && method.IsIn("System.Threading.Channels");
        if (takesAnything && keeps && call.Receiver() is { } collection)
        {
            return call.Parent is IObjectOrCollectionInitializerOperation { Parent: { } made }
                ? Carried(made)
                : new Fate(Outcome.Stored, call) { Into = collection };
        }

        if (declared.IsMemory() && (call.Type.IsTask() || call.Type.IsMemory()))
            return Carried(call) with { IsLoan = true };

        // A web result is written out after the handler has returned, and nothing disposes its value.
        if (takesAnything && call.Type is { } result && result.Name != "Task" && result.IsIn("Microsoft.AspNetCore"))
            return Carried(call) with { IsLoan = true };
        bool wraps =
            takesAnything && call.Type is INamedTypeSymbol wrapper && wrapper.TypeArguments.Contains(value.Type!);
        return wraps ? Carried(call) : new Fate(Outcome.Unknown, call);
    }

    // Stored here means stored in the function's own object.
    private Outcome Summarize(IOperation function, int ordinal)
    {
        Body body = _facts.Code.BodyOf(function);
        IEnumerable<IOperation> uses = ordinal == This
            ? body.UsesOfThis.Concat(body.Variables
                .Where(variable => variable.Symbol is IParameterSymbol parameter && parameter.IsPrimary())
                .SelectMany(variable => variable.Uses))
            : _facts.Code.ParameterOf(function, ordinal)?.Uses ?? [];
        Outcome all = Outcome.Read;
        foreach (IOperation use in uses)
        {
            if ((ordinal != This || _facts.Owners.Holds(use.Type)) && Of(use) is { Releases: true } fate)
            {
                bool isElsewhere = fate.Outcome == Outcome.Stored && _facts.Places.Of(fate.Into)?.Root is not string;
                all |= isElsewhere || fate.At.Function() != function ? Outcome.Unknown : fate.Outcome;
            }
        }

        return all == (Outcome.Stored | Outcome.Disposed) && ordinal != This && KeepsOrDisposes(uses)
            ? Outcome.Stored
            : all;
    }

    // A function that disposes a value only where it has not stored it takes the value over, as one that always stores.
    private bool KeepsOrDisposes(IEnumerable<IOperation> uses)
    {
        List<Fate> fates = [.. uses.Select(Of).Where(fate => fate.Releases)];
        HashSet<IOperation> disposals =
            [.. fates.Where(fate => fate.Outcome == Outcome.Disposed).Select(fate => fate.At)];
        return fates.TrueForAll(fate => fate.Part is null)
            && disposals.All(disposal => disposal is IInvocationOperation
                && !disposal.Ancestors().Any(outer => outer is ITryOperation))
            && !fates.Exists(fate => fate.Outcome == Outcome.Stored
                && _facts.Code.FlowAround(fate.At).After(fate.At, _ => false).Any(disposals.Contains));
    }
}
