using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using SmartBlocks.Analyzers.CodeFixes;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Applies each fix, checks how the result reads, and runs the program before and after.</summary>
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
        "void M(int value) { if (value > 0) { var operand = list.Count - 1; var value2 = list[operand]; " +
        "value2 += Grow() + 1; list[operand] = value2; } }")]
    [DataRow(
        "long M(int n) => memo.GetOrAdd(n) = M(n - 1) + M(n - 2);",
        "long M(int n) { memo.GetOrAdd(n); var value = M(n - 1) + M(n - 2); return memo.GetOrAdd(n) = value; }")]
    [DataRow(
        "void M(Func<long> next) { list[0] = next(); }",
        "void M(Func<long> next) { var value = next(); list[0] = value; }")]
    [DataRow(
        "interface IRule { long Of(int n); } void M(IRule rule) { memo.GetOrAdd(2) = rule.Of(2); }",
        "var value = rule.Of(2); memo.GetOrAdd(2) = value; }")]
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

    // There is room for all that is added, so the wrong code happens to work, and shows what was meant.
    [TestMethod]
    [DataRow("list[^1] = Next();")]
    [DataRow("list.Span[^2] = Next();")]
    [DataRow("int i = 0; list[i] = Next() + ++i;")]
    [DataRow("int i = 0; list[i] = Step(); long Step() { i++; return Next(); }")]
    [DataRow("list[at] = Next();")]
    [DataRow("list[at++] = Next();")]
    [DataRow("list[0] += Next();")]
    [DataRow("(list[at], list[^1]) = (Next(), 7);")]
    [DataRow("Put(ref list[^1], Next()); static void Put(ref long slot, long x) => slot = x;")]
    [DataRow("memo.GetOrAdd(5) = memo.Count + memo.GetOrAdd(6);")]
    public async Task HoistingChangesNoResult(string statements)
    {
        (string before, string after) = await RunAsync($$"""
            int at;
            long Next() { list.Add(++at); return list[0] += 10; }
            void Act() { {{statements}} }
            public string Run(IAllocator given)
            {
                (list, memo) = (DynamicList<long>.From(given, [1, 2, 3]), DynamicMap<int, long>.WithCapacity(given, 9));
                list.EnsureCapacity(99);
                Act();
                using (list)
                using (memo)
                    return string.Join(',', list.ToArray()) + string.Concat(memo.OrderBy(entry => entry.Key));
            }
            """);
        Assert.AreEqual(before, after);
    }

    [TestMethod]
    [DataRow("", "var b = given.Allocate<int>(2); Span<int> s = b.Span; s[1] = 7; return $\"{b[1]}\";")]
    [DataRow(
        "record struct R(Block<int> B);",
        "using var l = DynamicList<R>.New(given); l.Add(new(given.Allocate<int>(7))); return $\"{l[0].B.Length}\";")]
    [DataRow(
        "static void Put(DynamicList<Block<int>> l, Block<int> b) => l[0] = b;",
        "using var l = DynamicList<Block<int>>.New(given); l.Add(given.Allocate<int>(1)); " +
        "Put(l, given.Allocate<int>(7)); return $\"{l[0].Length}\";")]
    [DataRow(
        "static long Widen(Block<int> b) { b.Resize(7); return b.Length; }",
        "var b = given.Allocate<int>(1); long n = Widen(b); b.Dispose(); return $\"{n}\";")]
    public async Task TheOtherFixesOnlyEndTheLeak(string members, string statements) => Assert.AreEqual(
        ("7 leaks", "7"), await RunAsync($"{members} public string Run(IAllocator given) {{ {statements} }}"));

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
    [DataRow("Span<int> M() { var b = a.Allocate<int>(1); return b.Span; }")]
    [DataRow("R M() { var b = a.Allocate<int>(1); return new R(b.Span); } ref struct R(Span<int> s);")]
    [DataRow("ref int M() { var b = a.Allocate<int>(1); ref int x = ref b[0]; return ref x; }")]
    [DataRow("void M(out Span<int> s) { var b = a.Allocate<int>(1); s = b.Span; }")]
    [DataRow("Block<int> M() { var b = a.Allocate<int>(1); return b[..1]; }")]
    [DataRow("void M() { var b = a.Allocate<int>(1); Task.Run(() => b[0] = 1); }")]
    [DataRow("Block<int> M() { var arena = new ArenaAllocator(); return arena.Allocate<int>(1); }")]
    [DataRow("void M(int k) { switch (k) { case 0: var b = a.Allocate<int>(1); break; } }")]
    [DataRow(
        "record struct R(Block<int> Own, Block<int> Lent); " +
        "void M(Block<int>[] x) { using var l = DynamicList<R>.New(a); l.Add(new R(a.Allocate<int>(1), x[0])); }")]
    [DataRow(
        "record struct R(Block<int> B); " +
        "Block<int> M() { using var l = DynamicList<R>.New(a); l.Add(new R(a.Allocate<int>(1))); return l[0].B; }")]
    [DataRow("void M(Block<int> b) { b.Resize(2); } void N((Block<int>, int)[] x) { foreach (var (b, _) in x) M(b); }")]
    [DataRow("static void M(Block<int> b) { b.Resize(2); } struct S { Block<int> f; readonly void N() => M(f); }")]
    [DataRow("void M(Block<int> b) { b.Resize(2); b = default; }")]
    [DataRow("long Swap() { Grow(); list = graph[0]; return 0; } void M() { list[0] = Swap(); }")]
    [DataRow("ref long Top() => ref list[^1]; void M() { Top() = Grow(); }")]
    [DataRow("void Fill(Span<long> s, long x) { } void M() { Fill(list.Span, Grow()); }")]
    [DataRow(
        "void M(DynamicList<DynamicString> l) { var s = l[0].Span; l[0] = DynamicString.New(a, \"x\"); s[0] = 1; }")]
    [DataRow("void M(Func<long> next) { ref long slot = ref list[0]; slot = next(); }")]
    public async Task NoFixIsOfferedThatWouldBreakTheCode(string wrong) => Assert.IsNull(await FixAsync(wrong));

    // A caller in another assembly may be the one that disposes the old element.
    [TestMethod]
    public async Task SetIsNotOfferedWhereTheCallersAreOutOfSight()
    {
        using AdhocWorkspace workspace = new();
        Assert.IsNull(await FixAsync(Open(workspace, "", """
            public class Names { public void Put(DynamicList<Utf8String> all, Utf8String name) { all[0] = name; } }
            """)));
    }

    private static async Task<(string Before, string After)> RunAsync(string members)
    {
        using AdhocWorkspace workspace = new();
        Document wrong = Open(workspace, members, """
            public static class Program
            {
                public static string Run()
                {
                    using var stats = new StatsAllocator(new SlabAllocator());
                    return new C().Run(stats) + (stats.Snapshot.LiveBytes == 0 ? "" : " leaks");
                }
            }
            """);
        Document right = await FixAsync(wrong);
        Assert.IsNotNull(right);
        return (Compiler.Run(await wrong.Project.GetCompilationAsync()),
            Compiler.Run(await right.Project.GetCompilationAsync()));
    }

    private static Document Open(AdhocWorkspace workspace, string members, string rest = "") => workspace
        .AddProject("User", LanguageNames.CSharp)
        .WithMetadataReferences(Compiler.References)
        .WithCompilationOptions(new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary))
        .AddDocument("User.cs", $"{Compiler.Usings}\nclass C\n{{\n{members}\n{Members}\n}}\n{rest}");

    private static async Task<Document> FixAsync(string members)
    {
        using AdhocWorkspace workspace = new();
        return await FixAsync(Open(workspace, members));
    }

    private static async Task<Document> FixAsync(Document document)
    {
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
