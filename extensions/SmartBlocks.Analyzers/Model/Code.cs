using System.Collections.Concurrent;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Finds the code that a call runs, and keeps each member's index.</summary>
internal sealed class Code(Compilation compilation)
{
    private readonly ConcurrentDictionary<IOperation, Body> _bodies = new();
    private readonly ConcurrentDictionary<IOperation, Flow> _flows = new();
    private readonly ConcurrentDictionary<ISymbol, IOperation?> _functions = new(SymbolEqualityComparer.Default);
    private readonly ConcurrentDictionary<SyntaxTree, SemanticModel> _models = new();

    /// <summary>
    /// Keeps code that the compiler has bound already, so that a later caller need not bind it again.
    /// </summary>
    public void Remember(ISymbol member, IOperation root)
    {
        if (root is IMethodBodyBaseOperation or IBlockOperation)
            _functions.TryAdd(member, root);
    }

    public Body BodyOf(IOperation operation) => _bodies.GetOrAdd(operation.Root(), static root => new Body(root));

    /// <summary>The control flow of the function that the operation is part of.</summary>
    public Flow FlowAround(IOperation operation) =>
        _flows.GetOrAdd(operation.Function(), static function => new Flow(function));

    public Variable? VariableOf(IOperation? operation) =>
        operation is ILocalReferenceOperation or IParameterReferenceOperation
            ? BodyOf(operation)[operation.Symbol()]
            : null;

    /// <summary>The function that a call runs, or null if its code is not in this compilation.</summary>
    public IOperation? FunctionOf(IOperation call)
    {
        IMethodSymbol? method = call.Callee()?.OriginalDefinition;
        return method?.MethodKind switch
        {
            null => null,
            MethodKind.LocalFunction => BodyOf(call).LocalFunctions.Find(function => function.Symbol.Same(method)),
            MethodKind.DelegateInvoke => LambdaIn(VariableOf(call.Receiver())),
            _ => method.IsSource() ? _functions.GetOrAdd(method, Bind) : null,
        };
    }

    /// <summary>What the function does with one of its parameters, or null if it never names it.</summary>
    public Variable? ParameterOf(IOperation function, int ordinal)
    {
        IMethodSymbol? nested = NestedSymbol(function);
        return BodyOf(function).Variables.FirstOrDefault(variable =>
            variable.Symbol is IParameterSymbol parameter && parameter.Ordinal == ordinal
                && Declares(function, parameter)
            && (nested is not null || !parameter.IsPrimary()));
    }

    /// <summary>Whether a local or parameter is the function's own, rather than one that it captures.</summary>
    public static bool Declares(IOperation function, ISymbol variable) => NestedSymbol(function) is { } nested
        ? variable.ContainingSymbol.Same(nested)
        : variable.ContainingSymbol
            is not IMethodSymbol { MethodKind: MethodKind.LocalFunction or MethodKind.AnonymousFunction };

    public IOperation? OperationOf(SyntaxNode node)
    {
        while (node is ParenthesizedExpressionSyntax parenthesized)
            node = parenthesized.Expression;
        return compilation.ContainsSyntaxTree(node.SyntaxTree)
            ? _models.GetOrAdd(node.SyntaxTree, tree => compilation.GetSemanticModel(tree)).GetOperation(node)
            : null;
    }

    private static IMethodSymbol? NestedSymbol(IOperation function) =>
        (function as ILocalFunctionOperation)?.Symbol ?? (function as IAnonymousFunctionOperation)?.Symbol;

    // A recursive lambda is first declared as null, so that it can name itself.
    private static IAnonymousFunctionOperation? LambdaIn(Variable? variable) =>
        variable?.Bindings.FindAll(binding => binding.Value?.IsDefault() != true) is [{ Value: { } value }]
            ? (value.Bare() as IDelegateCreationOperation)?.Target as IAnonymousFunctionOperation
            : null;

    private IOperation? Bind(ISymbol method) =>
        (((IMethodSymbol)method).PartialImplementationPart ?? method).Declaration() switch
        {
            AccessorDeclarationSyntax { Body: null, ExpressionBody: null } => null,
            BaseMethodDeclarationSyntax { Body: null, ExpressionBody: null } => null,
            var node and (BaseMethodDeclarationSyntax or AccessorDeclarationSyntax or ArrowExpressionClauseSyntax) =>
                OperationOf(node)?.Root(),
            _ => null,
        };
}
