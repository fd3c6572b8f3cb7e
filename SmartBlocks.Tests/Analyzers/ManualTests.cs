using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using SmartBlocks.Analyzers;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Runs the analyzer over the code in the manual.</summary>
[TestClass]
public partial class ManualTests
{
    // Each example that is marked "cs" is a whole program, apart from its using directives and these two variables.
    private const string Given = "IAllocator alloc = HeapAllocator.Shared; string line = args[0];\n";

    [TestMethod]
    public void TheExamplesOfTheRulesAreWrongAndRightAsTheySay()
    {
        string page = File.ReadAllText(Path.Combine(Compiler.Root, "docs", "analyzer.md"));
        foreach (string code in Examples(page, "cs"))
            Compiler.AssertWarnsAsMarked(Given + code);

        foreach (DiagnosticDescriptor rule in new MemoryAnalyzer().SupportedDiagnostics)
        {
            string heading = rule.Description.ToString(CultureInfo.InvariantCulture).Split('"')[1];
            string[] examples = Examples(page.ReplaceLineEndings("\n").Split("\n## ").Single(section =>
                section.StartsWith(heading + "\n", StringComparison.Ordinal)), "cs");
            Assert.Contains($"// {rule.Id}", examples[0]);
            Assert.AreEqual(rule.Id == "SB0015", rule.DefaultSeverity != DiagnosticSeverity.Warning);
        }
    }

    // The other pages' examples stand, word for word, in the samples or in the tests of the manual.
    [TestMethod]
    public void TheOtherPagesGetNoWarning()
    {
        string[] examples =
        [
            .. Directory.GetFiles(Path.Combine(Compiler.Root, "docs"), "*.md")
                .Concat(Directory.GetFiles(Compiler.Root, "*.md"))
                .SelectMany(page => Examples(File.ReadAllText(page), "csharp")).Select(Squeeze),
        ];
        string usings = (Compiler.Usings + "using Microsoft.VisualStudio.TestTools.UnitTesting;")
            .Replace("using SmartBlocks.Containers;", "").Replace("using SmartBlocks.Text;", "");
        SyntaxTree[] trees =
        [
            .. Directory.GetFiles(Path.Combine(Compiler.Root, "SmartBlocks.Tests", "Docs"), "*.cs")
                .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file)),
            CSharpSyntaxTree.ParseText(usings.Replace("using ", "global using ")),
            CSharpSyntaxTree.ParseText("class Plant { void M(IAllocator a) { a.Allocate<int>(1); } }", path: "plant"),
        ];

        // The tests' helpers are left out, so some lines around the examples do not compile.
        Diagnostic[] found = Compiler.Analyze(Compiler.Create(trees), mustCompile: false);
        Assert.ContainsSingle(found.Where(warning => warning.Location.SourceTree?.FilePath == "plant"));
        Compiler.AssertNone(found.Where(warning =>
            !warning.Location.IsInSource || IsInExample(warning.Location) && !IsOnPurpose(warning)));

        // The page on DebugAllocator shows it catching stale spans.
        static bool IsOnPurpose(Diagnostic warning) => warning.Id == "SB0002"
            && Path.GetFileName(warning.Location.SourceTree.FilePath) == "DiagnosticsExamples.cs";

        bool IsInExample(Location location)
        {
            string source = location.SourceTree.ToString();
            int offset = Squeeze(source[..location.SourceSpan.Start]).Length;
            source = Squeeze(source);
            return examples.Any(example => source.IndexOf(example, StringComparison.Ordinal) is >= 0 and var start
                && start <= offset && offset < start + example.Length);
        }
    }

    private static string[] Examples(string page, string language) =>
        [.. Fence().Matches(page).Where(match => match.Groups[1].Value == language).Select(match =>
            match.Groups[2].Value)];

    private static string Squeeze(string code) => Filler().Replace(code, "");

    [GeneratedRegex("```(\\w+)\r?\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"using [\w.]+;|\s")]
    private static partial Regex Filler();
}
