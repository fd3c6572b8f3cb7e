namespace SmartBlocks.Analyzers.Model;

/// <summary>Where a variable gets a value. The value is null where no expression stands for it.</summary>
internal sealed record Binding(IOperation At, IOperation? Value)
{
    /// <summary>The parameter that sets the variable, where <see cref="At"/> is a call with an out argument.</summary>
    public IParameterSymbol? Out { get; init; }

    public IForEachLoopOperation? Loop => At.Parent as IForEachLoopOperation;
}

/// <summary>A local or a parameter, with all that one member does to it.</summary>
internal sealed class Variable(ISymbol symbol)
{
    public ISymbol Symbol => symbol;

    public List<Binding> Bindings { get; } = [];

    public List<IOperation> Uses { get; } = [];

    /// <summary>For a using variable, the statement or block at whose end it is disposed.</summary>
    public IOperation? UsingScope { get; set; }

    /// <summary>The binding of a local that has only one.</summary>
    public Binding? Only => symbol is ILocalSymbol && Bindings.Count == 1 ? Bindings[0] : null;

    public bool IsBoundAt(IOperation operation) => Bindings.Exists(binding => binding.At == operation);
}

/// <summary>An index of one member's code, lambdas and local functions included, made in a single pass.</summary>
internal sealed class Body
{
    private readonly Dictionary<ISymbol, Variable> _variables = new(SymbolEqualityComparer.Default);

    public Body(IOperation root)
    {
        foreach (IOperation operation in root.Descendants())
            Index(operation);
    }

    public List<IOperation> Calls { get; } = [];

    public List<IAssignmentOperation> Assignments { get; } = [];

    public List<IReturnOperation> Returns { get; } = [];

    public List<IThrowOperation> Throws { get; } = [];

    public List<IOperation> Jumps { get; } = [];

    public List<IForEachLoopOperation> Loops { get; } = [];

    public List<IUsingOperation> Usings { get; } = [];

    public List<ILocalFunctionOperation> LocalFunctions { get; } = [];

    public List<IOperation> UsesOfThis { get; } = [];

    /// <summary>The variables, fields and properties that are assigned, apart from where they are declared.</summary>
    public HashSet<ISymbol> Written { get; } = new(SymbolEqualityComparer.Default);

    public IEnumerable<Variable> Variables => _variables.Values;

    public Variable? this[ISymbol? symbol] =>
        symbol is not null && _variables.TryGetValue(symbol, out Variable variable) ? variable : null;

    /// <summary>The values that one of the member's functions returns.</summary>
    public IEnumerable<IOperation> ResultsOf(IOperation function) => Returns
        .Where(exit => exit is { Kind: OperationKind.Return, ReturnedValue: not null } && exit.Function() == function)
        .Select(exit => exit.ReturnedValue!);

    private void Index(IOperation operation)
    {
        switch (operation.Kind)
        {
            case OperationKind.LocalReference or OperationKind.ParameterReference:
                IndexVariable(operation);
                break;
            case OperationKind.FieldReference or OperationKind.PropertyReference when IsWritten(operation):
                Written.Add(operation.Symbol()!);
                break;
            case OperationKind.VariableDeclarator:
                IndexDeclaration((IVariableDeclaratorOperation)operation);
                break;
            case OperationKind.SimpleAssignment or OperationKind.CompoundAssignment:
                Assignments.Add((IAssignmentOperation)operation);
                break;
            case OperationKind.Return or OperationKind.YieldReturn:
                Returns.Add((IReturnOperation)operation);
                break;
            case OperationKind.Branch:
                Jumps.Add(operation);
                break;
            case OperationKind.Throw:
                Throws.Add((IThrowOperation)operation);
                break;
            case OperationKind.Loop when operation is IForEachLoopOperation loop:
                Loops.Add(loop);
                break;
            case OperationKind.Using:
                Usings.Add((IUsingOperation)operation);
                break;
            case OperationKind.LocalFunction:
                LocalFunctions.Add((ILocalFunctionOperation)operation);
                break;
            case OperationKind.InstanceReference
                when operation
                    is IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance }:
                UsesOfThis.Add(operation);
                break;
        }

        if (operation.Callee() is not null)
            Calls.Add(operation);
    }

    private void IndexDeclaration(IVariableDeclaratorOperation declarator)
    {
        Variable variable = Add(declarator.Symbol);
        if (declarator.Initializer is not null || declarator.Parent is IForEachLoopOperation)
            variable.Bindings.Add(new Binding(declarator, declarator.Initializer?.Value));
        variable.UsingScope = declarator.Parent?.Parent?.Parent switch
        {
            IUsingDeclarationOperation declaration => declaration.Parent,
            IUsingOperation statement when statement.Resources.Contains(declarator) => statement,
            _ => null,
        };
    }

    private void IndexVariable(IOperation reference)
    {
        Variable variable = Add(reference.Symbol()!);
        IOperation outer = reference.Parent is IDeclarationExpressionOperation ? reference.Parent : reference;
        IOperation? assignment = reference.Assignment();
        if (outer == reference && IsWritten(reference))
            Written.Add(variable.Symbol);

        // An assignment to a ref variable writes through it, and leaves it pointing where it did.
        bool isRef = variable.Symbol is ILocalSymbol { IsRef: true } or IParameterSymbol { RefKind: not RefKind.None };
        if (isRef && assignment is not ISimpleAssignmentOperation { IsRef: true })
            variable.Uses.Add(reference);
        else if (assignment is ISimpleAssignmentOperation simple)
            variable.Bindings.Add(new Binding(simple, simple.Value));
        else if (outer.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Out } argument)
            variable.Bindings.Add(new Binding(argument.Parent!, null) { Out = argument.Parameter });
        else if (assignment is IDeconstructionAssignmentOperation
            || reference is ILocalReferenceOperation { IsDeclaration: true })
            variable.Bindings.Add(new Binding(assignment ?? reference, null));
        else
            variable.Uses.Add(reference);

        if (!isRef && assignment is ICompoundAssignmentOperation or ICoalesceAssignmentOperation
            && !reference.Type.IsView())
            variable.Bindings.Add(new Binding(assignment, null));
    }

    private static bool IsWritten(IOperation reference) =>
        reference.Assignment() is not null
        || reference.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Out };

    private Variable Add(ISymbol symbol) => this[symbol] ?? (_variables[symbol] = new Variable(symbol));
}
