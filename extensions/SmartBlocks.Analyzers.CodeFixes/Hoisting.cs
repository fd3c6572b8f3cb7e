using Microsoft.CodeAnalysis.Formatting;
using Microsoft.CodeAnalysis.Text;

namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>
/// Moves an operand into a local before its statement. The operands to its left go too, where it could change their
/// values, so that everything is still evaluated in the same order.
/// </summary>
internal static class Hoisting
{
    public static SyntaxNode? Apply(SemanticModel model, SyntaxNode root, ExpressionSyntax holder, TextSpan culprit)
    {
        List<ExpressionSyntax> operands = [.. Operands(holder).Where(operand => operand.SpanStart <= culprit.Start)];
        if (operands.Count == 0 || !operands[operands.Count - 1].Span.Contains(culprit)
            || !IsByValue(operands[operands.Count - 1]))
        {
            return null;
        }

        HashSet<string> taken = [.. holder.Ancestors()
            .First(node => node is CompilationUnitSyntax or MemberDeclarationSyntax and not GlobalStatementSyntax)
            .DescendantTokens().Select(token => token.ValueText)];
        Dictionary<ExpressionSyntax, string> names = [];
        List<StatementSyntax> statements = [];
        foreach (ExpressionSyntax operand in operands.Where(operand => IsByValue(operand) && !IsSteady(model, operand)))
        {
            string stem = operand.Span.Contains(culprit) ? "value" : "operand";
            string name = stem;
            for (int number = 2; !taken.Add(name) || !model.LookupSymbols(holder.SpanStart, name: name).IsEmpty;
                number++)
                name = stem + number;
            if (TypeName(model, operand) is not { } type)
                return null;
            names[operand] = name;
            statements.Add(ParseStatement($"{type} {name} = {operand};").WithTrailingTrivia(ElasticLineFeed));
        }

        ExpressionSyntax rest =
            holder.ReplaceNodes(names.Keys, (old, _) => IdentifierName(names[old]).WithTriviaFrom(old));
        return holder.Parent switch
        {
            StatementSyntax statement and (ExpressionStatementSyntax or ReturnStatementSyntax) =>
                Insert(root, statement, statements, statement.ReplaceNode(holder, rest)),
            EqualsValueClauseSyntax { Parent.Parent.Parent: LocalDeclarationStatementSyntax statement }
                when statement.Declaration.Variables.Count == 1 =>
                Insert(root, statement, statements, statement.ReplaceNode(holder, rest)),
            ArrowExpressionClauseSyntax arrow => Expand(model, root, arrow.Parent!, statements, rest),
            _ => null,
        };
    }

    // In the order of evaluation: the indexes and arguments along the chain of accesses, then the right side.
    private static IEnumerable<ExpressionSyntax> Operands(ExpressionSyntax expression) => expression switch
    {
        AssignmentExpressionSyntax assignment when !assignment.IsKind(SyntaxKind.CoalesceAssignmentExpression) =>
            Operands(assignment.Left).Append(assignment.Right),
        InvocationExpressionSyntax call => Operands(call.Expression).Concat(Operands(call.ArgumentList)),
        ElementAccessExpressionSyntax element => Operands(element.Expression).Concat(Operands(element.ArgumentList)),
        MemberAccessExpressionSyntax member => Operands(member.Expression),
        _ => [],
    };

    private static IEnumerable<ExpressionSyntax> Operands(BaseArgumentListSyntax list) =>
        list.Arguments.Select(argument => argument.Expression);

    private static bool IsByValue(ExpressionSyntax operand) =>
        operand.Parent is not ArgumentSyntax argument || argument.RefKindKeyword.IsKind(SyntaxKind.None);

    // A span must be taken after the change, not before it.
    private static bool IsSteady(SemanticModel model, ExpressionSyntax operand) =>
        model.GetConstantValue(operand).HasValue
        || model.GetSymbolInfo(operand).Symbol is ILocalSymbol or IParameterSymbol
        || operand is MemberAccessExpressionSyntax && model.GetTypeInfo(operand).Type?.IsRefLikeType == true;

    private static string? TypeName(SemanticModel model, ExpressionSyntax operand)
    {
        TypeInfo info = model.GetTypeInfo(operand);
        if (operand is InterpolatedStringExpressionSyntax && info.ConvertedType?.IsRefLikeType == true)
            return null;
        bool mayTakeTargetType =
            operand is ImplicitObjectCreationExpressionSyntax or ConditionalExpressionSyntax or SwitchExpressionSyntax;
        return info.Type is not null && !mayTakeTargetType
            ? "var"
            : info.ConvertedType?.ToMinimalDisplayString(model, operand.SpanStart);
    }

    private static SyntaxNode Insert(
        SyntaxNode root, StatementSyntax old, List<StatementSyntax> locals, StatementSyntax rest)
    {
        locals[0] = locals[0].WithLeadingTrivia(old.GetLeadingTrivia());
        StatementSyntax[] all = [.. locals.Append(rest.WithoutLeadingTrivia()).Select(Formatted)];
        return old.Parent switch
        {
            GlobalStatementSyntax global =>
                root.ReplaceNode(global, all.Select(statement => GlobalStatement(statement))),
            BlockSyntax or SwitchSectionSyntax => root.ReplaceNode(old, all),
            _ => root.ReplaceNode(old, Formatted(Block(all))),
        };
    }

    private static SyntaxNode? Expand(
        SemanticModel model, SyntaxNode root, SyntaxNode function, List<StatementSyntax> locals, ExpressionSyntax rest)
    {
        if (model.GetDeclaredSymbol(function) is not IMethodSymbol { IsAsync: false } method)
            return null;
        BlockSyntax body = Block(locals.Append(method.ReturnsVoid ? ExpressionStatement(rest) : ReturnStatement(rest)))
            .WithTrailingTrivia(function.GetTrailingTrivia());
        SyntaxNode? expanded = function switch
        {
            BaseMethodDeclarationSyntax member =>
                member.WithExpressionBody(null).WithSemicolonToken(default).WithBody(body),
            LocalFunctionStatementSyntax local =>
                local.WithExpressionBody(null).WithSemicolonToken(default).WithBody(body),
            _ => null,
        };
        return expanded is null ? null : root.ReplaceNode(function, Formatted(expanded));
    }

    private static T Formatted<T>(T node) where T : SyntaxNode => node.WithAdditionalAnnotations(Formatter.Annotation);
}
