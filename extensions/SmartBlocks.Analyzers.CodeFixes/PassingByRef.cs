using Microsoft.CodeAnalysis.FindSymbols;
using Microsoft.CodeAnalysis.Operations;

namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>Makes a parameter a ref, with every argument for it, provided that each of those can be one.</summary>
internal static class PassingByRef
{
    public static async Task<Solution?> ApplyAsync(
        Document document, SemanticModel model, ParameterSyntax syntax, CancellationToken token)
    {
        if (model.GetDeclaredSymbol(syntax, token) is not { ContainingSymbol: IMethodSymbol method } parameter
            || !CanChange(method, parameter, syntax))
        {
            return null;
        }

        Solution solution = document.Project.Solution;
        List<(Document Document, SyntaxNode Node)> edits = [(document, syntax)];
        IEnumerable<ReferencedSymbol> found =
            await SymbolFinder.FindReferencesAsync(method, solution, token).ConfigureAwait(false);
        foreach (ReferenceLocation reference in found.SelectMany(symbol => symbol.Locations))
        {
            SemanticModel caller = (await reference.Document.GetSemanticModelAsync(token).ConfigureAwait(false))!;
            SyntaxNode root = await caller.SyntaxTree.GetRootAsync(token).ConfigureAwait(false);
            SyntaxNode name =
                root.FindNode(reference.Location.SourceSpan, findInsideTrivia: true, getInnermostNodeForTie: true);
            if (name.IsPartOfStructuredTrivia())
                continue;
            if (name.Parent is MemberAccessExpressionSyntax access && access.Name == name)
                name = access;
            if (name.Parent is not InvocationExpressionSyntax call
                || caller.GetOperation(call, token) is not IInvocationOperation invocation
                || invocation.Arguments.First(argument => argument.Parameter.Ordinal == parameter.Ordinal)
                    is not { Syntax: ArgumentSyntax passed, Value: var value }
                || !IsWritable(value))
            {
                return null;
            }

            edits.Add((reference.Document, passed));
        }

        foreach (IGrouping<Document, SyntaxNode> group in edits.GroupBy(edit => edit.Document, edit => edit.Node))
        {
            SyntaxNode root = (await group.Key.GetSyntaxRootAsync(token).ConfigureAwait(false))!;
            solution =
                solution.WithDocumentSyntaxRoot(group.Key.Id, root.ReplaceNodes(group, (_, node) => WithRef(node)));
        }

        return solution;
    }

    private static bool CanChange(IMethodSymbol method, IParameterSymbol parameter, ParameterSyntax syntax) =>
        method is { MethodKind: MethodKind.Ordinary or MethodKind.LocalFunction, IsAsync: false }
        && !(method.IsVirtual || method.IsOverride || parameter.IsOptional
            || method.IsExtensionMethod && parameter.Ordinal == 0)
        && !method.ContainingType.AllInterfaces.Any(face => !face.GetMembers(method.Name).IsEmpty)

        // An iterator cannot have a ref parameter, and a lambda cannot capture one.
        && !syntax.Parent!.Parent!.DescendantNodes().Any(node => node is YieldStatementSyntax
            || node is AnonymousFunctionExpressionSyntax or LocalFunctionStatementSyntax
            && node.DescendantTokens().Any(word => word.ValueText == parameter.Name));

    private static bool IsWritable(IOperation value) => value switch
    {
        ILocalReferenceOperation { Local: var local } => local.RefKind == RefKind.Ref || local.RefKind == RefKind.None
            && local.DeclaringSyntaxReferences[0].GetSyntax() is var declaration
            && declaration is not ForEachStatementSyntax && declaration.Parent?.Parent is not UsingStatementSyntax
            && (declaration.Parent?.Parent as LocalDeclarationStatementSyntax)?.UsingKeyword.IsKind(
                SyntaxKind.UsingKeyword) != true,
        IParameterReferenceOperation parameter =>
            parameter.Parameter.RefKind is RefKind.None or RefKind.Ref or RefKind.Out,
        IFieldReferenceOperation field => !field.Field.IsReadOnly
            && (field.Instance is null or IInstanceReferenceOperation or { Type.IsReferenceType: true }
                || IsWritable(field.Instance)),
        IPropertyReferenceOperation property => property.Property.RefKind == RefKind.Ref,
        _ => value is IArrayElementReferenceOperation,
    };

    private static SyntaxNode WithRef(SyntaxNode node)
    {
        SyntaxToken keyword = Token(default, SyntaxKind.RefKeyword, TriviaList(Space));
        SyntaxNode changed = node.WithoutLeadingTrivia() is ParameterSyntax parameter
            ? parameter.WithModifiers(TokenList(keyword))
            : ((ArgumentSyntax)node.WithoutLeadingTrivia()).WithRefKindKeyword(keyword);
        return changed.WithLeadingTrivia(node.GetLeadingTrivia());
    }
}
