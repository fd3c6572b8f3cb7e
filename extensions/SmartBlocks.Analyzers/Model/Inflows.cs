using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Finds the values that the compilation gives to a field, a property or a parameter. That takes an index of all its
/// syntax, so the checks ask only when they are about to warn.
/// </summary>
internal sealed class Inflows(Compilation compilation, Code code)
{
    private const string Unnamed = "new";

    private readonly Lazy<ILookup<string, SyntaxNode>> _index = new(() => compilation.SyntaxTrees
        .SelectMany(tree => tree.GetRoot().DescendantNodes())
        .Select(node => (Key: KeyOf(node), Node: node))
        .Where(entry => entry.Key is not null)
        .ToLookup(entry => entry.Key!, entry => entry.Node));

    private readonly Lazy<ILookup<string, IdentifierNameSyntax>> _names = new(() => compilation.SyntaxTrees
        .SelectMany(tree => tree.GetRoot().DescendantNodes()).OfType<IdentifierNameSyntax>()
        .ToLookup(name => name.Identifier.ValueText));

    public IEnumerable<IOperation> Of(ISymbol symbol)
    {
        if (symbol is IParameterSymbol parameter)
            return ArgumentsFor(parameter);
        IEnumerable<IOperation> assigned = Near(symbol, _index.Value[symbol.Name]).OfType<AssignmentExpressionSyntax>()
            .Select(code.OperationOf).OfType<IAssignmentOperation>()
            .Where(assignment => assignment.Target.Symbol().Same(symbol)).Select(assignment => assignment.Value);
        IEnumerable<IOperation> positional = symbol.ContainingType.InstanceConstructors
            .SelectMany(constructor => constructor.Parameters)
            .Where(candidate => candidate.Name == symbol.Name && candidate.IsPrimary()).SelectMany(ArgumentsFor);
        return (code.InitialValue(symbol) is { } initial ? assigned.Append(initial) : assigned).Concat(positional);
    }

    /// <summary>Every place where the compilation names a field or a property, apart from its declaration.</summary>
    public IEnumerable<IOperation> MentionsOf(ISymbol member) => Bind(member, ExpressionsNamed(member));

    /// <summary>Every place where a method is passed as a delegate.</summary>
    public IEnumerable<IOperation> DelegatesOf(ISymbol method) =>
        Bind(method, ExpressionsNamed(method).Where(name => name.Parent is ArgumentSyntax));

    /// <summary>Whether an object of the type is kept for as long as the process lives.</summary>
    public bool IsSingleton(ITypeSymbol type) => _names.Value[type.Name].Any(name =>
        name.Parent?.Parent is GenericNameSyntax { Identifier.ValueText: "Lazy" or "AddSingleton" }
        || name.FirstAncestorOrSelf<MemberDeclarationSyntax>() is { } member
            and (FieldDeclarationSyntax or PropertyDeclarationSyntax)
        && member.Modifiers.Any(modifier => modifier.Text == "static"));

    public bool IsCalledWithin(IMethodSymbol method, ITypeSymbol type) => _index.Value[method.Name].Any(node =>
        type.DeclaringSyntaxReferences.Any(part =>
            part.SyntaxTree == node.SyntaxTree && part.Span.Contains(node.Span)));

    /// <summary>Whether a method of the given name is called, anywhere, on the field or property.</summary>
    public bool IsCalledOn(ISymbol member, string method) => Near(member, _index.Value[method]).Any(node =>
        node is InvocationExpressionSyntax { Expression: MemberAccessExpressionSyntax access }
        && NameOf(access.Expression) == member.Name && code.OperationOf(access.Expression).Symbol().Same(member));

    public IEnumerable<IOperation> CallsOf(ISymbol method)
    {
        IEnumerable<SyntaxNode> calls = method is IMethodSymbol { MethodKind: MethodKind.Constructor }
            ? _index.Value[method.ContainingType.Name].Concat(_index.Value[Unnamed])
            : _index.Value[method.Name];

        // The symbol of a local function differs from one binding to the next, while its declaration does not.
        SyntaxNode? declaration = method.Declaration();
        return Near(method, calls).Select(code.OperationOf)
            .Where(call => declaration is not null && call?.Callee()?.Declaration() == declaration)
            .OfType<IOperation>();
    }

    // Many types have a private member of the same name, and binding the mentions of them all would be quadratic.
    private static IEnumerable<SyntaxNode> Near(ISymbol member, IEnumerable<SyntaxNode> nodes) =>
        member is { DeclaredAccessibility: Accessibility.Private, ContainingType.DeclaringSyntaxReferences: var parts }
        && member is not IMethodSymbol { MethodKind: MethodKind.LocalFunction }
            ? nodes.Where(node => parts.Any(part =>
                part.SyntaxTree == node.SyntaxTree && part.Span.Contains(node.Span)))
            : nodes;

    private IEnumerable<SyntaxNode> ExpressionsNamed(ISymbol member) => Near(member, _names.Value[member.Name])
        .Select(name => name.Parent is MemberAccessExpressionSyntax access && access.Name == name
            || name.Parent is MemberBindingExpressionSyntax ? name.Parent! : name);

    private IEnumerable<IOperation> Bind(ISymbol member, IEnumerable<SyntaxNode> names) =>
        names.Select(code.OperationOf).Where(mention => member.Same(mention.Symbol())).OfType<IOperation>();

    private IEnumerable<IOperation> ArgumentsFor(IParameterSymbol parameter) =>
        CallsOf(parameter.ContainingSymbol).Select(call => call.Input(parameter.Ordinal)).OfType<IOperation>();

    private static string? KeyOf(SyntaxNode node) => node switch
    {
        AssignmentExpressionSyntax assignment => NameOf(assignment.Left),
        InvocationExpressionSyntax invocation => NameOf(invocation.Expression),
        ObjectCreationExpressionSyntax creation => NameOf(creation.Type),
        ImplicitObjectCreationExpressionSyntax => Unnamed,
        _ => null,
    };

    private static string? NameOf(ExpressionSyntax expression) => (expression switch
    {
        MemberAccessExpressionSyntax access => access.Name,
        MemberBindingExpressionSyntax binding => binding.Name,
        QualifiedNameSyntax qualified => qualified.Right,
        _ => expression as SimpleNameSyntax,
    })?.Identifier.ValueText;
}
