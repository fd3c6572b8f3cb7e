using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using SmartBlocks.Tests.Docs;

namespace SmartBlocks.Tests;

/// <summary>Holds the direction of dependence that design.md draws.</summary>
[TestClass]
public class LayerTests
{
    private static readonly string s_library = Path.Combine(DocCodeTests.Root, "SmartBlocks");

    [TestMethod]
    public void EachFolderNamesOnlyItsOwnTypesAndThoseOfLowerLayers() => Assert.AreEqual("", UpwardNames());

    [TestMethod]
    public void AnUpwardNameIsFound() => Assert.AreEqual(
        "Planted.cs: Fallback",
        UpwardNames(Parse(Path.Combine(s_library, "Allocators", "Planted.cs"), "class P { SmartBlocks.Fallback F; }")));

    private static string UpwardNames(params SyntaxTree[] planted)
    {
        SyntaxTree[] trees =
        [
            .. Directory.GetFiles(s_library, "*.cs", SearchOption.AllDirectories)
                .Where(path => FolderOf(path) is not ("bin" or "obj"))
                .Select(path => Parse(path, File.ReadAllText(path))),
            Parse(Path.Combine(s_library, "Usings.cs"), "global using System; global using SmartBlocks.Core;"),
            .. planted,
        ];
        var compilation = CSharpCompilation.Create(
            "Layers", trees, [MetadataReference.CreateFromFile(typeof(object).Assembly.Location)]);
        Dictionary<string, int> highest = compilation.GetSymbolsWithName(_ => true, SymbolFilter.Type)
            .GroupBy(type => type.Name).ToDictionary(same => same.Key, same => same.Max(LayerOf));
        return string.Join(", ", trees.SelectMany(tree => tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
            .Where(name => highest.GetValueOrDefault(name.Identifier.Text) > LayerOf(tree.FilePath)
                && compilation.GetSemanticModel(tree).GetSymbolInfo(name).Symbol is INamedTypeSymbol type
                && LayerOf(type) > LayerOf(tree.FilePath))
            .Select(name => $"{Path.GetFileName(tree.FilePath)}: {name}")));
    }

    private static SyntaxTree Parse(string path, string text) => CSharpSyntaxTree.ParseText(
        text, new CSharpParseOptions(LanguageVersion.Preview, preprocessorSymbols: ["NET"]), path);

    private static string FolderOf(string path) =>
        Path.GetRelativePath(s_library, path).Split(Path.DirectorySeparatorChar) is [var folder, _, ..] ? folder : "";

    // A partial type belongs to the lowest layer that declares a part of it.
    private static int LayerOf(ISymbol type) =>
        type.DeclaringSyntaxReferences.Select(part => LayerOf(part.SyntaxTree.FilePath)).DefaultIfEmpty(0).Min();

    private static int LayerOf(string path) => FolderOf(path) switch
    {
        "" or "Core" or "Polyfills" => 0,
        "Allocators" => 1,
        "Composition" => 2,
        "Diagnostics" or "Text" or "Interop" or "Json" => 3,
        var folder => throw new InvalidOperationException($"design.md gives the folder {folder} no layer."),
    };
}
