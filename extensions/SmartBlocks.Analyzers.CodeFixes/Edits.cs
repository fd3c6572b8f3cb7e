namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>
/// The fixes that change one declaration or statement. Each gives the new root, or null if it cannot.
/// </summary>
internal static class Edits
{
    public static SyntaxNode? AddUsing(SyntaxNode root, VariableDeclaratorSyntax variable)
    {
        if (variable.Parent?.Parent is not LocalDeclarationStatementSyntax statement
            || statement.Declaration.Variables.Count != 1
            || statement.Parent is not (BlockSyntax or GlobalStatementSyntax))
        {
            return null;
        }

        return root.ReplaceNode(statement, statement.WithoutLeadingTrivia()
            .WithUsingKeyword(Token(statement.GetLeadingTrivia(), SyntaxKind.UsingKeyword, TriviaList(Space))));
    }

    public static SyntaxNode UseSet(SyntaxNode root, AssignmentExpressionSyntax assignment)
    {
        var slot = (ElementAccessExpressionSyntax)assignment.Left;
        return root.ReplaceNode(assignment,
            ParseExpression($"{slot.Expression}.Set({slot.ArgumentList.Arguments}, {assignment.Right})")
                .WithTriviaFrom(assignment));
    }

    public static SyntaxNode GenerateDispose(SemanticModel model, SyntaxNode root, TypeDeclarationSyntax type)
    {
        bool isImported = !model.LookupNamespacesAndTypes(type.SpanStart, name: "GenerateDisposeAttribute").IsEmpty;
        AttributeListSyntax mark = AttributeList(SingletonSeparatedList(
            Attribute(ParseName(isImported ? "GenerateDispose" : "SmartBlocks.GenerateDispose"))));
        return root.ReplaceNodes(type.AncestorsAndSelf().OfType<TypeDeclarationSyntax>(), (original, current) =>
        {
            SyntaxTriviaList leading = current.GetLeadingTrivia();
            current = MakePartial(current.WithoutLeadingTrivia());
            if (original == type)
            {
                SyntaxTrivia newline =
                    root.DescendantTrivia().Where(trivia => trivia.IsKind(SyntaxKind.EndOfLineTrivia))
                    .DefaultIfEmpty(LineFeed).First();
                IEnumerable<SyntaxTrivia> indent =
                    leading.Reverse().TakeWhile(trivia => trivia.IsKind(SyntaxKind.WhitespaceTrivia));
                current = current.WithAttributeLists(
                    current.AttributeLists.Insert(0, mark.WithTrailingTrivia(indent.Prepend(newline))));
            }

            return current.WithLeadingTrivia(leading);
        });
    }

    private static TypeDeclarationSyntax MakePartial(TypeDeclarationSyntax type) =>
        type.Modifiers.Any(SyntaxKind.PartialKeyword) ? type : type
            .WithKeyword(type.Keyword.WithLeadingTrivia())
            .AddModifiers(Token(type.Keyword.LeadingTrivia, SyntaxKind.PartialKeyword, TriviaList(Space)));
}
