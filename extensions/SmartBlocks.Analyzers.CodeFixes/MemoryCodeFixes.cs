using System.Collections.Immutable;
using System.Composition;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;

namespace SmartBlocks.Analyzers.CodeFixes;

/// <summary>Offers the fix that a diagnostic names, where it can be made without changing anything else.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp, Name = nameof(MemoryCodeFixes))]
[Shared]
public sealed class MemoryCodeFixes : CodeFixProvider
{
    public override ImmutableArray<string> FixableDiagnosticIds { get; } =
        ImmutableArray.Create("SB0001", "SB0003", "SB0005", "SB0006", "SB0007", "SB0013");

    // Fixes that are made at once could give two new locals the same name.
    public override FixAllProvider? GetFixAllProvider() => null;

    public override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        CancellationToken token = context.CancellationToken;
        foreach (Diagnostic diagnostic in context.Diagnostics)
        {
            if (!diagnostic.Properties.TryGetValue(Fix.Key, out string? fix)
                || diagnostic.AdditionalLocations[0] is not { SourceTree: { } tree } target
                || context.Document.Project.GetDocument(tree) is not { } document
                || await document.GetSemanticModelAsync(token).ConfigureAwait(false) is not { } model)
            {
                continue;
            }

            SyntaxNode root = await model.SyntaxTree.GetRootAsync(token).ConfigureAwait(false);
            SyntaxNode node = root.FindNode(target.SourceSpan, getInnermostNodeForTie: true);
            (string title, SyntaxNode? changed) = (fix, node) switch
            {
                (Fix.Hoist, ExpressionSyntax holder) =>
                    ("Evaluate into a local first",
                        new Hoisting(model, holder, diagnostic.Location.SourceSpan).Apply(root)),
                (Fix.AddUsing, VariableDeclaratorSyntax variable) => ("Add using", Edits.AddUsing(root, variable)),
                (Fix.GenerateDispose, TypeDeclarationSyntax type) =>
                    ("Generate Dispose", Edits.GenerateDispose(model, root, type)),
                (Fix.UseSet, AssignmentExpressionSyntax assignment) => ("Call Set", Edits.UseSet(root, assignment)),
                _ => ("Pass by ref", null),
            };
            Solution? solution = fix == Fix.PassByRef && node is ParameterSyntax parameter
                ? await PassingByRef.ApplyAsync(document, model, parameter, token).ConfigureAwait(false)
                : changed is null ? null : document.WithSyntaxRoot(changed).Project.Solution;
            if (solution is not null
                && await CompilesAsync(document.Project.Solution, solution, token).ConfigureAwait(false))
                context.RegisterCodeFix(CodeAction.Create(title, _ => Task.FromResult(solution), fix), diagnostic);
        }
    }

    // The compiler knows every rule about where a using, a ref or a local may stand, so it has the last word.
    private static async Task<bool> CompilesAsync(Solution before, Solution after, CancellationToken token)
    {
        foreach (DocumentId id in after.GetChanges(before).GetProjectChanges()
            .SelectMany(project => project.GetChangedDocuments()))
        {
            if (await ErrorsAsync(after).ConfigureAwait(false) > await ErrorsAsync(before).ConfigureAwait(false))
                return false;

            async Task<int> ErrorsAsync(Solution solution) =>
                (await solution.GetDocument(id)!.GetSemanticModelAsync(token).ConfigureAwait(false))!
                .GetDiagnostics(cancellationToken: token).Count(found => found.Severity == DiagnosticSeverity.Error);
        }

        return true;
    }
}
