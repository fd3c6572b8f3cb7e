using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>An index of one member's code, lambdas and local functions included, made in a single pass.</summary>
internal sealed class Body
{
    private readonly Dictionary<ISymbol, Variable> _variables = new(SymbolEqualityComparer.Default);
    private readonly Dictionary<IOperation, List<Binding>> _writes = [];

    public Body(IOperation root)
    {
        Functions = [root];
        foreach (IOperation operation in root.Descendants())
            Index(operation);
    }

    /// <summary>The member itself, and the lambdas and local functions in it.</summary>
    public List<IOperation> Functions { get; }

    public List<IOperation> Calls { get; } = [];

    public List<IOperation> Awaits { get; } = [];

    /// <summary>The collection expressions.</summary>
    public List<IOperation> Brackets { get; } = [];

    public List<IAssignmentOperation> Assignments { get; } = [];

    public List<IReturnOperation> Returns { get; } = [];

    public List<IThrowOperation> Throws { get; } = [];

    public List<IUsingOperation> Usings { get; } = [];

    public List<Variable> UsingVariables { get; } = [];

    /// <summary>Where the member names this, or the receiver of the extension block that it is in.</summary>
    public List<IOperation> UsesOfThis { get; } = [];

    /// <summary>The variables, fields and properties that are assigned, apart from where they are declared.</summary>
    public HashSet<ISymbol> Written { get; } = new(SymbolEqualityComparer.Default);

    /// <summary>Whether an element that might own memory is assigned, and not disposed.</summary>
    public bool ReplacesElements { get; private set; }

    /// <summary>Whether a span, ref or pointer is ever kept for longer than one expression.</summary>
    public bool KeepsViews { get; private set; }

    public IEnumerable<Variable> Variables => _variables.Values;

    public Variable? this[ISymbol? symbol] =>
        symbol is not null && _variables.TryGetValue(symbol, out Variable variable) ? variable : null;

    /// <summary>What an operation assigns when it has run, or null if it assigns nothing.</summary>
    public List<Binding>? WritesAt(IOperation operation) =>
        _writes.TryGetValue(operation, out List<Binding> writes) ? writes : null;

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
            case OperationKind.FieldReference or OperationKind.PropertyReference or OperationKind.ArrayElementReference
                or OperationKind.Invocation or Operations.ImplicitIndexer:
                if (IndexWrite(operation) is { Out: not { RefKind: RefKind.Ref } })
                {
                    if (operation.Symbol() is { } member and not IPropertySymbol { IsIndexer: true })
                        Written.Add(member);
                    else
                        ReplacesElements |= operation.Type?.SpecialType == SpecialType.None
                            && !operation.Callee().Does(Effect.Overwrite);
                }

                break;
            case OperationKind.VariableDeclarator:
                IndexDeclaration((IVariableDeclaratorOperation)operation);
                break;
            case OperationKind.DeclarationPattern:
                IndexPattern(operation, ((IDeclarationPatternOperation)operation).DeclaredSymbol);
                break;
            case OperationKind.RecursivePattern:
                IndexPattern(operation, ((IRecursivePatternOperation)operation).DeclaredSymbol);
                break;
            case OperationKind.SimpleAssignment or OperationKind.CompoundAssignment:
                Assignments.Add((IAssignmentOperation)operation);
                break;
            case OperationKind.Return or OperationKind.YieldReturn when operation is IReturnOperation exit:
                Returns.Add(exit);
                KeepsViews |= exit.ReturnedValue is { } value
                    && (value.Type.IsView() || value.Bare().Type.IsView()
                        || value.Syntax.Parent is RefExpressionSyntax);
                break;
            case OperationKind.Await:
                Awaits.Add(operation);
                break;
            case Operations.CollectionExpression:
                Brackets.Add(operation);
                break;
            case OperationKind.Throw:
                Throws.Add((IThrowOperation)operation);
                break;
            case OperationKind.Loop when operation is IForEachLoopOperation loop:
                KeepsViews |= loop.WalksMemory();
                break;
            case OperationKind.Using:
                Usings.Add((IUsingOperation)operation);
                break;
            case OperationKind.LocalFunction or OperationKind.AnonymousFunction:
                Functions.Add(operation);
                break;
            case OperationKind.InstanceReference when operation.IsThis():
                UsesOfThis.Add(operation);
                break;
        }

        if (operation.Callee() is not null)
            Calls.Add(operation);
    }

    private void IndexDeclaration(IVariableDeclaratorOperation declarator)
    {
        Variable variable = Add(declarator.Symbol);
        Binding binding =
            Write(new Binding(declarator, declarator.Initializer?.Value) { Declared = declarator.Symbol });
        if (declarator.Initializer is not null || declarator.Parent is IForEachLoopOperation)
            variable.Bindings.Add(binding);
        variable.UsingScope = declarator.Parent?.Parent?.Parent switch
        {
            IUsingDeclarationOperation declaration => declaration.Parent,
            IUsingOperation statement when statement.Resources.Contains(declarator) => statement,
            _ => null,
        };
        if (variable.UsingScope is not null)
            UsingVariables.Add(variable);
    }

    private void IndexPattern(IOperation pattern, ISymbol? declared)
    {
        if (declared is not ILocalSymbol local)
            return;
        IOperation? outer = pattern.Parent;
        while (outer is IPatternOperation and not IRecursivePatternOperation)
            outer = outer.Parent;
        IOperation? matched = outer switch
        {
            IIsPatternOperation test => test.Value,
            ISwitchExpressionArmOperation { Parent: ISwitchExpressionOperation choice } => choice.Value,
            ICaseClauseOperation { Parent.Parent: ISwitchOperation choice } => choice.Value,
            _ => null,
        };
        Add(local).Bindings.Add(Write(new Binding(pattern, null) { Declared = local, Matched = matched }));
    }

    private void IndexVariable(IOperation reference)
    {
        Variable variable = Add(reference.Symbol()!);
        if (reference.IsThis())
            UsesOfThis.Add(reference);
        if (IndexWrite(reference) is not { } write)
        {
            variable.Uses.Add(reference);
            return;
        }

        if (write is { Declared: null, Out: not { RefKind: RefKind.Ref } })
            Written.Add(variable.Symbol);

        // An assignment to a ref variable writes through it, and leaves it pointing where it did.
        bool isThrough = write.IsThroughRef
            || !write.IsRef && variable.Symbol is IParameterSymbol { RefKind: not RefKind.None };
        bool alsoReads = write.At is ICompoundAssignmentOperation or ICoalesceAssignmentOperation
            or IIncrementOrDecrementOperation || write.Out is { RefKind: RefKind.Ref };
        if (isThrough || alsoReads)
            variable.Uses.Add(reference);
        if (!isThrough && write.At is not IIncrementOrDecrementOperation && write.Out is not { RefKind: RefKind.Ref })
            variable.Bindings.Add(write);
    }

    private Binding? IndexWrite(IOperation target)
    {
        IOperation outer = target.Parent is IDeclarationExpressionOperation ? target.Parent : target;
        ILocalSymbol? declared = target is ILocalReferenceOperation { IsDeclaration: true } local ? local.Local : null;
        Binding? binding = target.Assignment() switch
        {
            ISimpleAssignmentOperation simple => new Binding(simple, simple.Value),
            IDeconstructionAssignmentOperation split => Binding.Deconstructing(split, outer),

            // A pointer that is moved along stays in the same memory.
            { } change => target.Type.IsView() ? null : new Binding(change, null),
            _ when outer.Parent is IArgumentOperation { Parameter.RefKind: RefKind.Out or RefKind.Ref } argument =>
                new Binding(argument.Parent!, null) { Out = argument.Parameter },
            _ => declared is null ? null : new Binding(target, null),
        };
        return binding is null ? null : Write(binding with { Target = target, Declared = declared });
    }

    private Binding Write(Binding binding)
    {
        KeepsViews |= binding.IsRef || binding.Type.IsView();
        (WritesAt(binding.At) ?? (_writes[binding.At] = new(1))).Add(binding);
        return binding;
    }

    private Variable Add(ISymbol symbol) => this[symbol] ?? (_variables[symbol] = new Variable(symbol));
}
