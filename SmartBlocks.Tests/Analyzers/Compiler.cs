using System.Collections.Immutable;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;
using SmartBlocks.Analyzers;
using SmartBlocks.Analyzers.Generator;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Compiles a user's code against the libraries, with the generator and the analyzer.</summary>
internal static class Compiler
{
    public const string Usings =
        "using System; using System.Collections.Generic; using System.IO; using System.Linq; " +
        "using System.Threading; using System.Threading.Tasks; using SmartBlocks; using SmartBlocks.Containers; " +
        "using SmartBlocks.Text; ";

    public static string Root { get; } = FindRoot();

    public static MetadataReference[] References { get; } =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("SmartBlocks.Tests", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    /// <summary>The common namespaces are imported on the first line, so line numbers stay as they are.</summary>
    public static CSharpCompilation Create(string code, LanguageVersion version = LanguageVersion.Latest) =>
        Create([CSharpSyntaxTree.ParseText(Usings + code, new CSharpParseOptions(version))]);

    public static CSharpCompilation Create(SyntaxTree[] trees)
    {
        bool isProgram = trees.Any(tree => tree.GetCompilationUnitRoot().Members.Any(SyntaxKind.GlobalStatement));
        return CSharpCompilation.Create("User", trees, References, new CSharpCompilationOptions(
            isProgram ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
    }

    public static Compilation Generate(Compilation compilation, out ImmutableArray<Diagnostic> warnings)
    {
        var options = (CSharpParseOptions)compilation.SyntaxTrees.First().Options;
        CSharpGeneratorDriver.Create([new DisposeGenerator()], parseOptions: options)
            .RunGeneratorsAndUpdateCompilation(compilation, out Compilation generated, out warnings);
        return generated;
    }

    /// <summary>The warnings of the generator and the analyzer, crashes included, in the order of the source.</summary>
    public static Diagnostic[] Analyze(Compilation compilation, bool mustCompile = true, bool suggests = false)
    {
        compilation = Generate(compilation, out ImmutableArray<Diagnostic> generated);
        if (mustCompile)
            AssertNone(compilation.GetDiagnostics().Where(found => found.Severity == DiagnosticSeverity.Error));
        ImmutableArray<Diagnostic> analyzed =
            compilation.WithAnalyzers([new MemoryAnalyzer()]).GetAnalyzerDiagnosticsAsync().GetAwaiter().GetResult();
        return
        [
            .. generated.Concat(analyzed).Where(found => suggests || found.Severity != DiagnosticSeverity.Info)
                .OrderBy(found => found.Location.SourceSpan.Start),
        ];
    }

    public static void AssertNone(IEnumerable<Diagnostic> diagnostics)
    {
        string report = string.Join('\n', diagnostics.Select(found =>
            found.Id == "AD0001" ? $"{found}\n{found.Descriptor.Description}" : found.ToString()));
        if (report.Length != 0)
            Assert.Fail("\n" + report);
    }

    /// <summary>
    /// A line that ends in a comment such as "// SB0001" must get that warning, and no other line any. Suggestions
    /// count only in code that marks one.
    /// </summary>
    public static void AssertWarnsAsMarked(string code)
    {
        string[] lines = code.Split('\n');
        List<(int Line, string Id)> missing =
        [
            .. lines.SelectMany((line, index) => line.Split("// SB").Skip(1).Select(id => (index, "SB" + id[..4]))),
        ];
        Diagnostic[] extra =
        [
            .. Analyze(Create(code), suggests: code.Contains("// SB0015", StringComparison.Ordinal)).Where(found =>
                !missing.Remove((found.Location.GetLineSpan().StartLinePosition.Line, found.Id))),
        ];
        if (missing.Count + extra.Length != 0)
        {
            Assert.Fail("\n" + string.Join('\n', missing
                .Select(mark => $"No warning on line {mark.Line + 1}: {lines[mark.Line].Trim()}")
                .Concat(extra.Select(found => $"Not expected: {found} {found.Descriptor.Description}"))));
        }
    }

    /// <summary>Builds a program, with its generated code, and gives what its Program.Run returns.</summary>
    public static string Run(Compilation compilation)
    {
        compilation = Generate(compilation, out ImmutableArray<Diagnostic> warnings);
        AssertNone(warnings);
        using MemoryStream image = new();
        AssertNone(compilation.Emit(image).Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error
            || found.Severity == DiagnosticSeverity.Warning
            && found.Location.SourceTree?.FilePath.EndsWith(".g.cs", StringComparison.Ordinal) == true));
        return (string)Assembly.Load(image.ToArray()).GetType("Program").GetMethod("Run").Invoke(null, null);
    }

    private static string FindRoot()
    {
        DirectoryInfo directory = new(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "SmartBlocks.sln")))
            directory = directory.Parent;
        return directory.FullName;
    }
}
