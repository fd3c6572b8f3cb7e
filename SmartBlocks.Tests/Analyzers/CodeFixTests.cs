using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using SmartBlocks.Analyzers.CodeFixes;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Applies each fix, and checks that the result reads as expected, compiles and gets no warning.</summary>
[TestClass]
public class CodeFixTests
{
    private const string Members = """
        IAllocator a; DynamicList<long> list; DynamicList<DynamicList<long>> graph; DynamicMap<int, long> memo;
        long Grow() { list.Add(0); graph.Add(default); return memo.GetOrAdd(1); }
        """;

    [TestMethod]
    [DataRow("void M(int i) { list[i] = Grow(); }", "void M(int i) { var value = Grow(); list[i] = value; }")]
    [DataRow("void M() { graph[0].Add(Grow()); }", "void M() { var value = Grow(); graph[0].Add(value); }")]
    [DataRow(
        "void M(int value) { if (value > 0) list[list.Count - 1] += Grow() + 1; }",
        "void M(int value) { if (value > 0) { var operand = list.Count - 1; var value2 = Grow() + 1; " +
        "list[operand] += value2; } }")]
    [DataRow(
        "long M(int n) => memo.GetOrAdd(n) = M(n - 1) + M(n - 2);",
        "long M(int n) { var value = M(n - 1) + M(n - 2); return memo.GetOrAdd(n) = value; }")]
    [DataRow("void M() { var b = a.Allocate<int>(1); }", "void M() { using var b = a.Allocate<int>(1); }")]
    [DataRow(
        "void M(Block<int> b) { b.Resize(2); } Block<int> f; void N() => M(f);",
        "void M(ref Block<int> b) { b.Resize(2); } Block<int> f; void N() => M(ref f);")]
    [DataRow(
        "void M(in Block<int> b) { b.Resize(2); } Block<int> f; void N() => this.M(b: in f);",
        "void M(ref Block<int> b) { b.Resize(2); } Block<int> f; void N() => this.M(b: ref f);")]
    [DataRow(
        "void M(DynamicList<DynamicString> l) { l[0] = DynamicString.New(a, \"x\"); }",
        "void M(DynamicList<DynamicString> l) { l.Set(0, DynamicString.New(a, \"x\")); }")]
    [DataRow(
        "public readonly record struct R(Block<int> B); DynamicList<R> M() => DynamicList<R>.New(a);",
        "[GenerateDispose] public readonly partial record struct R(Block<int> B); " +
        "DynamicList<R> M() => DynamicList<R>.New(a);")]
    public async Task TheFixMendsTheCode(string wrong, string right)
    {
        Document document = await FixAsync(wrong);
        string text = (await document.GetTextAsync()).ToString();
        Assert.Contains(right, string.Join(' ', text.Split((char[])null, StringSplitOptions.RemoveEmptyEntries)));
        Compiler.AssertNone(Compiler.Analyze(await document.Project.GetCompilationAsync()));
    }

    [TestMethod]
    public async Task AHoistedLineKeepsItsCommentAndItsIndent()
    {
        Document document =
            await FixAsync("    void M()\n    {\n        // Why.\n        list[0] = Grow(); // End.\n    }");
        Assert.Contains(
            "        // Why.\n        var value = Grow();\n        list[0] = value; // End.\n    }",
            (await document.GetTextAsync()).ToString().ReplaceLineEndings("\n"));
    }

    [TestMethod]
    [DataRow("void M() { while ((list[0] = Grow()) > 0) { } }")]
    [DataRow("void M(Block<int> b) { b.Resize(2); } void N() { using var x = a.Allocate<int>(1); M(x); }")]
    [DataRow("Block<int> M(string s) { var b = a.Allocate<int>(1); b[0] = int.Parse(s); return b; }")]
    [DataRow("void M() { var b = a.Allocate<int>(1); N(ref b); } void N(ref Block<int> b) => b.Resize(2);")]
    public async Task NoFixIsOfferedThatWouldBreakTheCode(string wrong) => Assert.IsNull(await FixAsync(wrong));

    private static async Task<Document> FixAsync(string members)
    {
        using AdhocWorkspace workspace = new();
        Document document = workspace.AddProject("User", LanguageNames.CSharp)
            .WithMetadataReferences(Compiler.References)
            .WithCompilationOptions(new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary))
            .AddDocument("User.cs", $"{Compiler.Usings}\nclass C\n{{\n{members}\n{Members}\n}}\n");
        Diagnostic warning = Compiler.Analyze(await document.Project.GetCompilationAsync()).Single();
        List<CodeAction> actions = [];
        MemoryCodeFixes fixes = new();
        Assert.Contains(warning.Id, fixes.FixableDiagnosticIds);
        await fixes.RegisterCodeFixesAsync(new CodeFixContext(document, warning, (fix, _) =>
            actions.Add(fix), default));
        return actions.Count == 0 ? null : (await actions.Single().GetOperationsAsync(default))
            .OfType<ApplyChangesOperation>().Single().ChangedSolution.GetDocument(document.Id);
    }
}
