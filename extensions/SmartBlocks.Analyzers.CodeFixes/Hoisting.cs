using Microsoft.CodeAnalysis.Formatting;
using Microsoft.CodeAnalysis.Operations;
using Microsoft.CodeAnalysis.Text;

namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>
/// Moves an operand into a local before its statement. All that ran before it goes too, where it could see or cause a
/// difference, so that only the taking of the address comes later than it did.
/// </summary>
internal sealed class Hoisting(SemanticModel model, ExpressionSyntax holder, TextSpan culprit)
{
    private readonly List<StatementSyntax> _statements = [];
    private readonly Dictionary<ExpressionSyntax, ExpressionSyntax> _locals = [];
    private readonly DataFlowAnalysis _flow = model.AnalyzeDataFlow(holder)!;
    private readonly HashSet<string> _taken =
    [
        .. holder.Ancestors()
            .First(node => node is CompilationUnitSyntax or MemberDeclarationSyntax and not GlobalStatementSyntax)
            .DescendantTokens().Select(token => token.ValueText),
    ];

    public SyntaxNode? Apply(SyntaxNode root)
    {
        if (!_flow.Succeeded || Rewrite() is not { } rest || _statements.Count == 0)
            return null;
        return holder.Parent switch
        {
            StatementSyntax statement and (ExpressionStatementSyntax or ReturnStatementSyntax) =>
                Insert(root, statement, _statements, statement.ReplaceNode(holder, rest)),
            EqualsValueClauseSyntax { Parent.Parent.Parent: LocalDeclarationStatementSyntax statement }
                when statement.Declaration.Variables.Count == 1 =>
                Insert(root, statement, _statements, statement.ReplaceNode(holder, rest)),
            ArrowExpressionClauseSyntax arrow => Expand(model, root, arrow.Parent!, _statements, rest),
            _ => null,
        };
    }

    private ExpressionSyntax? Rewrite()
    {
        if (holder is InvocationExpressionSyntax call)
        {
            return (call.Expression is not MemberAccessExpressionSyntax method || Address(method.Expression))
                && Arguments(call.ArgumentList) ? WithLocals(holder) : null;
        }

        if (holder is not AssignmentExpressionSyntax assignment
            || holder.IsKind(SyntaxKind.CoalesceAssignmentExpression)
            || !Address(assignment.Left))
        {
            return null;
        }

        if (holder.IsKind(SyntaxKind.SimpleAssignmentExpression) || !assignment.Right.Span.Contains(culprit))
            return Value(assignment.Right) ? WithLocals(holder) : null;

        // The old value is read before the right side runs, which may change it.
        ExpressionSyntax target = WithLocals(assignment.Left).WithoutTrivia();
        string name = Declare("var", "value", target.ToString());
        Emit($"{name} {assignment.OperatorToken} {assignment.Right};");
        return ParseExpression($"{target} = {name}").WithTriviaFrom(holder);
    }

    // The way to a variable is taken again after the culprit, so each step must lead to the same place as before.
    private bool Address(ExpressionSyntax path)
    {
        if (path.SpanStart > culprit.Start)
            return true;
        ISymbol? symbol = model.GetSymbolInfo(path).Symbol;
        return path switch
        {
            ThisExpressionSyntax or DeclarationExpressionSyntax => true,
            IdentifierNameSyntax => symbol is not (ILocalSymbol or IParameterSymbol) ? IsPlain(symbol)
                : !_flow.WrittenInside.Contains(symbol) || path.Parent is ArgumentSyntax,
            ParenthesizedExpressionSyntax inner => Address(inner.Expression),
            TupleExpressionSyntax tuple => tuple.Arguments.All(part => Address(part.Expression)),
            MemberAccessExpressionSyntax member => Address(member.Expression)
                && (IsPlain(symbol) || path.Parent is AssignmentExpressionSyntax
                    && symbol is IPropertySymbol { RefKind: RefKind.None }),
            ElementAccessExpressionSyntax element => symbol?.Locations.Any(place => place.IsInSource) != true
                && Address(element.Expression) && Arguments(element.ArgumentList),
            InvocationExpressionSyntax { Expression: MemberAccessExpressionSyntax access } lookup =>
                symbol is { Name: "GetOrAdd" or "GetValueRefOrNullRef", Locations: [{ IsInMetadata: true }] }
                && lookup.ArgumentList.Arguments.Count == 1 && Address(access.Expression)
                && Arguments(lookup.ArgumentList)
                && (symbol.Name != "GetOrAdd" || lookup.Span.Contains(culprit) || AddKey(lookup)),
            _ => false,
        };
    }

    // The culprit may look for the key, as a search that marks what it has visited does.
    private bool AddKey(InvocationExpressionSyntax lookup)
    {
        Emit($"{WithLocals(lookup).WithoutTrivia()};");
        return model.GetTypeInfo(lookup.ArgumentList.Arguments[0].Expression).Type?.AllInterfaces
            .Any(face => face.SpecialType == SpecialType.System_IDisposable) == false;
    }

    private bool Arguments(BaseArgumentListSyntax list) => list.Arguments.All(argument =>
        argument.RefKindKeyword.IsKind(SyntaxKind.None) ? Value(argument.Expression) : Address(argument.Expression));

    private bool Value(ExpressionSyntax operand)
    {
        if (operand.SpanStart > culprit.Start || IsSteady(operand))
            return true;
        bool isCulprit = operand.Span.Contains(culprit);
        ITypeSymbol? type = model.GetTypeInfo(operand).Type;
        ITypeSymbol? converted = model.GetTypeInfo(operand).ConvertedType;
        if (converted?.Name is "Index" or "Range")
            return !isCulprit && FromTheEnd(operand);

        // A span or a pointer can be taken neither before the change, nor, with its old length, after it.
        if (!isCulprit && (type?.SpecialType != SpecialType.System_String
            && converted is { IsRefLikeType: true } or IPointerTypeSymbol
                || operand.Parent is ArgumentSyntax
                && model.GetOperation(operand.Parent) is IArgumentOperation { Parameter.RefKind: not RefKind.None })
            || TypeName(model, operand) is not { } name)
        {
            return false;
        }

        _locals[operand] = IdentifierName(Declare(name, isCulprit ? "value" : "operand", operand.ToString()));
        return true;
    }

    // Counting from the end must happen before the container grows.
    private bool FromTheEnd(ExpressionSyntax index)
    {
        if (index is not PrefixUnaryExpressionSyntax back
            || index.Parent?.Parent?.Parent is not ElementAccessExpressionSyntax element)
        {
            return false;
        }

        bool hasCount = model.GetTypeInfo(element.Expression).Type?.GetMembers("Count").IsEmpty == false;
        string count = $"{WithLocals(element.Expression).WithoutTrivia()}.{(hasCount ? "Count" : "Length")}";
        _locals[index] = IdentifierName(Declare("var", "operand", $"{count} - {back.Operand}"));
        return true;
    }

    private bool IsSteady(ExpressionSyntax operand) =>
        model.GetConstantValue(operand).HasValue
        || model.GetSymbolInfo(operand).Symbol is { } symbol
        && symbol is ILocalSymbol { IsRef: false } or IParameterSymbol { RefKind: RefKind.None }
        && symbol.ContainingSymbol.Equals(model.GetEnclosingSymbol(holder.SpanStart), SymbolEqualityComparer.Default)
        && model.GetTypeInfo(operand).Type
            is { IsRefLikeType: false, Name: not ("Index" or "Range") } and not IPointerTypeSymbol
        && !_flow.WrittenInside.Contains(symbol) && !_flow.Captured.Contains(symbol)
        && !_flow.UnsafeAddressTaken.Contains(symbol);

    // A getter of the user's might give something else the second time, unless it only names a field.
    private static bool IsPlain(ISymbol? symbol) => symbol switch
    {
        IFieldSymbol or INamespaceOrTypeSymbol => true,
        IPropertySymbol { DeclaringSyntaxReferences: [var source, ..] } => source.GetSyntax() switch
        {
            PropertyDeclarationSyntax { ExpressionBody: { } arrow } => arrow.Expression is IdentifierNameSyntax,
            PropertyDeclarationSyntax property =>
                property.AccessorList!.Accessors.All(accessor => accessor is { Body: null, ExpressionBody: null }),
            var other => other is ParameterSyntax,
        },
        _ => symbol?.Name is "Span" or "Value",
    };

    private string Declare(string type, string stem, string value)
    {
        string name = stem;
        for (int number = 2; !_taken.Add(name) || !model.LookupSymbols(holder.SpanStart, name: name).IsEmpty; number++)
            name = stem + number;
        Emit($"{type} {name} = {value};");
        return name;
    }

    private void Emit(string statement) =>
        _statements.Add(ParseStatement(statement).WithTrailingTrivia(ElasticLineFeed));

    private ExpressionSyntax WithLocals(ExpressionSyntax expression) => expression.ReplaceNodes(
        _locals.Keys.Where(expression.Contains), (old, _) => _locals[old].WithTriviaFrom(old));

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
