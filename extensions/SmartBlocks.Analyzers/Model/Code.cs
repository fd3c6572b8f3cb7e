using System.Collections.Concurrent;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Finds the code that a call runs, and keeps each member's index.</summary>
internal sealed class Code(Compilation compilation)
{
    private readonly ConcurrentDictionary<IOperation, Body> _bodies = new();
    private readonly ConcurrentDictionary<IOperation, Flow> _flows = new();
    private readonly ConcurrentDictionary<ISymbol, IOperation?> _functions = new(SymbolEqualityComparer.Default);
    private readonly ConcurrentDictionary<ISymbol, IOperation?> _implementations = new(SymbolEqualityComparer.Default);
    private readonly ConcurrentDictionary<SyntaxTree, SemanticModel> _models = new();
    private readonly Lazy<INamedTypeSymbol[]> _types = new(() =>
        [.. TypesIn(compilation.Assembly.GlobalNamespace).Where(type => type.TypeKind != TypeKind.Interface
            && (!type.AllInterfaces.IsEmpty || type.BaseType?.IsSource() == true))]);

    /// <summary>
    /// Keeps code that the compiler has bound already, so that a later caller need not bind it again.
    /// </summary>
    public void Remember(ISymbol member, IOperation root)
    {
        if (root is IMethodBodyBaseOperation or IBlockOperation && root.Syntax is not TypeDeclarationSyntax)
            _functions.TryAdd(member, root);
    }

    public Body BodyOf(IOperation operation) => _bodies.GetOrAdd(operation.Root(), static root => new Body(root));

    /// <summary>The control flow of the function that the operation is part of.</summary>
    public Flow FlowAround(IOperation operation) => FlowOf(operation.Function());

    public Flow FlowOf(IOperation function) => _flows.GetOrAdd(function, static function => new Flow(function));

    public Variable? VariableOf(IOperation? operation) =>
        operation is ILocalReferenceOperation or IParameterReferenceOperation
            ? BodyOf(operation)[operation.Symbol()]
            : null;

    /// <summary>The container behind a range of it, its keys or its values; any other value is itself.</summary>
    public IOperation? Behind(IOperation? value)
    {
        while (value is not null && value.Type.IsFacade()
            && (VariableOf(value)?.Only?.Value?.Bare() ?? value).Receiver() is { } whole
            && whole.Syntax.SpanStart <= value.Syntax.SpanStart && whole != value)
        {
            value = whole;
        }

        return value;
    }

    /// <summary>The function that a call runs, or null if its code is not in this compilation.</summary>
    public IOperation? FunctionOf(IOperation call)
    {
        IMethodSymbol? method = call.Callee()?.OriginalDefinition;
        return method?.MethodKind switch
        {
            null => null,
            MethodKind.LocalFunction => LocalFunction(call, method),
            MethodKind.DelegateInvoke => LambdaIn(VariableOf(call.Receiver())),
            _ => FunctionOf(method),
        };
    }

    public IOperation? FunctionOf(IMethodSymbol method) =>
        method.IsSource() ? _functions.GetOrAdd(method.OriginalDefinition, Bind) : null;

    /// <summary>The function that a delegate is made from, if that can be seen.</summary>
    public IOperation? FunctionIn(IOperation value) => (value.Bare() as IDelegateCreationOperation)?.Target switch
    {
        IAnonymousFunctionOperation lambda => lambda,
        IMethodReferenceOperation { Method: { MethodKind: MethodKind.LocalFunction } method } =>
            LocalFunction(value, method),
        IMethodReferenceOperation { Instance: null or IInstanceReferenceOperation, Method: var method } =>
            FunctionOf(method),
        _ => LambdaIn(VariableOf(value.Bare())),
    };

    /// <summary>
    /// What an interface or virtual call runs, if the object is made in sight or is of the only type.
    /// </summary>
    public IOperation? ImplementationOf(IOperation call)
    {
        if (call.Callee() is not { } method || !(method.IsAbstract || method.IsVirtual) || !method.IsSource())
            return null;
        IOperation? made = VariableOf(call.Receiver())?.Only?.Value?.Bare() ?? call.Receiver();
        return made is IObjectCreationOperation { Type: { } exact } ? OnlyImplementation(method, [exact])
            : !method.IsAbstract ? null
            : _implementations.GetOrAdd(method, _ => OnlyImplementation(method, _types.Value));
    }

    /// <summary>What the function does with one of its parameters, or null if it never names it.</summary>
    public Variable? ParameterOf(IOperation function, int ordinal)
    {
        IMethodSymbol? nested = NestedSymbol(function);
        return BodyOf(function).Variables.FirstOrDefault(variable =>
            variable.Symbol is IParameterSymbol parameter && parameter.Ordinal == ordinal
            && Declares(function, parameter) && !parameter.IsReceiver()
            && (nested is not null || !parameter.IsPrimary()));
    }

    /// <summary>Whether a local or parameter is the function's own, rather than one that it captures.</summary>
    public static bool Declares(IOperation function, ISymbol variable) => NestedSymbol(function) is { } nested
        ? variable.ContainingSymbol.Same(nested)
        : variable.ContainingSymbol
            is not IMethodSymbol { MethodKind: MethodKind.LocalFunction or MethodKind.AnonymousFunction };

    public IOperation? InitialValue(ISymbol member) => (member.Declaration() switch
    {
        VariableDeclaratorSyntax field => field.Initializer,
        PropertyDeclarationSyntax property => property.Initializer,
        _ => null,
    }) is { } initializer ? OperationOf(initializer.Value) : null;

    public IOperation? OperationOf(SyntaxNode node)
    {
        while (node is ParenthesizedExpressionSyntax parenthesized)
            node = parenthesized.Expression;
        return compilation.ContainsSyntaxTree(node.SyntaxTree)
            ? _models.GetOrAdd(node.SyntaxTree, tree => compilation.GetSemanticModel(tree)).GetOperation(node)
            : null;
    }

    private IOperation? OnlyImplementation(IMethodSymbol method, ITypeSymbol[] types) => types
        .Select(type => type.FindImplementationForInterfaceMember(method.ConstructedFrom)
            ?? type.GetMembers(method.Name).FirstOrDefault(member =>
                method.Same((member as IMethodSymbol)?.OverriddenMethod)))
        .OfType<IMethodSymbol>().Take(2).ToList() is [var only] ? FunctionOf(only) : null;

    private IOperation? LocalFunction(IOperation near, IMethodSymbol method) =>
        BodyOf(near).Functions.Find(function => method.Same(NestedSymbol(function)));

    private static IEnumerable<INamedTypeSymbol> TypesIn(INamespaceOrTypeSymbol outer) => outer.GetMembers()
        .OfType<INamespaceOrTypeSymbol>().SelectMany(TypesIn).Concat(outer is INamedTypeSymbol type ? [type] : []);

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
