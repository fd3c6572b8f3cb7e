using System.Text;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace SmartBlocks.Analyzers.Generator;

/// <summary>Writes the Dispose of each type that is marked [GenerateDispose].</summary>
[Generator]
public sealed class DisposeGenerator : ISourceGenerator
{
    // A syntax receiver would be shown every node of every method. Execute looks at declarations alone.
    public void Initialize(GeneratorInitializationContext context)
    {
    }

    public void Execute(GeneratorExecutionContext context)
    {
        HashSet<ISymbol> types = new(SymbolEqualityComparer.Default);
        HashSet<string> files = new(StringComparer.OrdinalIgnoreCase);
        Owners owners = new();
        foreach (SyntaxTree tree in context.Compilation.SyntaxTrees)
        {
            SemanticModel? model = null;
            foreach (TypeDeclarationSyntax declaration in TypesWithAttributes(tree.GetRoot(context.CancellationToken)))
            {
                model ??= context.Compilation.GetSemanticModel(tree);
                if (model.GetDeclaredSymbol(declaration, context.CancellationToken) is not { } type
                    || !type.GeneratesDispose() || !types.Add(type))
                {
                    continue;
                }

                DisposeWriter writer = new(context.Compilation, owners, type);
                if ((Obstacle(type) ?? writer.Obstacle) is { } obstacle)
                {
                    context.ReportDiagnostic(
                        Diagnostic.Create(
                            Rules.CannotGenerate, declaration.Identifier.GetLocation(), type.Name, obstacle));
                    continue;
                }

                foreach (ISymbol member in writer.Unreached.Distinct(SymbolEqualityComparer.Default))
                    context.ReportDiagnostic(Diagnostic.Create(Rules.CannotReach, member.Locations[0], type.Name,
                        member.Name));

                string file = type.Name;
                for (int number = 2; !files.Add(file); number++)
                    file = $"{type.Name}.{number}";
                context.AddSource($"{file}.Dispose.g.cs", SourceText.From(writer.Write(), Encoding.UTF8));
            }
        }
    }

    private static IEnumerable<TypeDeclarationSyntax> TypesWithAttributes(SyntaxNode root) => root
        .DescendantNodes(node => node is not (BaseMethodDeclarationSyntax or BasePropertyDeclarationSyntax
            or BaseFieldDeclarationSyntax or GlobalStatementSyntax))
        .OfType<TypeDeclarationSyntax>().Where(type => type.AttributeLists.Count != 0);

    private static string? Obstacle(INamedTypeSymbol type)
    {
        for (INamedTypeSymbol? outer = type; outer is not null; outer = outer.ContainingType)
        {
            SyntaxTokenList modifiers = ((TypeDeclarationSyntax)outer.Declaration()!).Modifiers;
            if (!modifiers.Any(SyntaxKind.PartialKeyword))
                return $"Declare '{outer.Name}' as partial";
            if (modifiers.Any(modifier => modifier.Text == "file"))
                return $"Remove the file modifier from '{outer.Name}', as the generated part is in another file";
        }

        if (type.IsStatic)
            return "A static class cannot be disposed, so remove the attribute";
        return type.GetMembers().OfType<IMethodSymbol>().Any(method =>
            method.Parameters.IsEmpty && method.Name.Split('.').Last() == "Dispose")
            ? "It has one already, so remove either that or the attribute"
            : null;
    }
}
