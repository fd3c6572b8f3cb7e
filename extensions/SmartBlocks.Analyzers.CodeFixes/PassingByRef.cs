using Microsoft.CodeAnalysis.FindSymbols;
using Microsoft.CodeAnalysis.Operations;

namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>Makes a parameter a ref, with every argument for it, unless that would change its meaning.</summary>
internal static class PassingByRef
{
    public static async Task<Solution?> ApplyAsync(
        Document document, SemanticModel model, ParameterSyntax syntax, CancellationToken token)
    {
        if (model.GetDeclaredSymbol(syntax, token) is not { ContainingSymbol: IMethodSymbol method } parameter
            || !CanChange(model, method, parameter, syntax))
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
                    is not { Syntax: ArgumentSyntax passed })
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

    private static bool CanChange(
        SemanticModel model, IMethodSymbol method, IParameterSymbol parameter, ParameterSyntax syntax) =>
        method is { MethodKind: MethodKind.Ordinary or MethodKind.LocalFunction, IsAsync: false }
        && !(method.IsVirtual || method.IsOverride || parameter.IsOptional
            || method.IsExtensionMethod && parameter.Ordinal == 0)
        && !method.ContainingType.AllInterfaces.Any(face => !face.GetMembers(method.Name).IsEmpty)

        // An assignment would now reach the caller's variable.
        && !model.GetOperation(syntax.Parent!.Parent!).Descendants().Any(part =>
            part is IParameterReferenceOperation use && SymbolEqualityComparer.Default.Equals(use.Parameter, parameter)
            && IsAssigned(use));

    private static bool IsAssigned(IOperation use) => use.Parent switch
    {
        IAssignmentOperation assignment => assignment.Target == use,
        IIncrementOrDecrementOperation or IArgumentOperation { Parameter.RefKind: RefKind.Out } => true,
        ITupleOperation => IsAssigned(use.Parent),
        IMemberReferenceOperation { Member: not IPropertySymbol { RefKind: RefKind.Ref } } => IsAssigned(use.Parent),
        _ => false,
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
