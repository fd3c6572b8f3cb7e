using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Each file in Cases holds wrong code, marked with the warning that it gets, and right code.</summary>
[TestClass]
public class RuleTests
{
    private static readonly string s_folder = Path.Combine(Compiler.Root, "SmartBlocks.Tests", "Analyzers", "Cases");

    public static IEnumerable<string> Files => Directory.GetFiles(s_folder).Select(Path.GetFileName).Order();

    [TestMethod]
    [DynamicData(nameof(Files))]
    public void OnlyTheMarkedLinesGetWarnings(string file) =>
        Compiler.AssertWarnsAsMarked(File.ReadAllText(Path.Combine(s_folder, file)));

    [TestMethod]
    [DynamicData(nameof(Files))]
    public void HalfWrittenCodeCrashesNothing(string file)
    {
        string code = File.ReadAllText(Path.Combine(s_folder, file));
        Random random = new(1);
        for (int round = 0; round < 3; round++)
        {
            string damaged = string.Join(' ', code.Split(' ').Where(word =>
                word.AsSpan().ContainsAny("{}\n") || random.Next(20) != 0));
            Compiler.AssertNone(Compiler.Analyze(Compiler.Create(damaged), mustCompile: false)
                .Where(found => !found.Id.StartsWith("SB", StringComparison.Ordinal)));
        }
    }

    [TestMethod]
    public void AMessageNamesTheCallTheContainerAndTheRemedy()
    {
        Diagnostic warning = Compiler.Analyze(Compiler.Create("""
            class Tree
            {
                DynamicList<long> nodes;
                long Build() { nodes.Add(0); return nodes.Count; }
                void Link(int i) => nodes[i] = Build();
            }
            """, LanguageVersion.CSharp9)).Single();
        Assert.AreEqual(DiagnosticSeverity.Warning, warning.Severity);
        Assert.AreEqual(
            "'Build()' may move the memory of 'nodes' after the address of 'nodes[i]' has been taken, so freed " +
            "memory would be used. Evaluate it into a local first.",
            warning.GetMessage(System.Globalization.CultureInfo.InvariantCulture));
    }

    [TestMethod]
    public void AMessageNamesAnImpliedThis()
    {
        Diagnostic warning = Compiler.Analyze(Compiler.Create("""
            class Names(IAllocator alloc, DynamicList<DynamicString> all)
            {
                void Keep(DynamicString name) => all.Add(name);
                void Read() { using var name = DynamicString.New(alloc); Keep(name); }
            }
            """)).Single();
        Assert.Contains("stored in 'this'", warning.GetMessage(System.Globalization.CultureInfo.InvariantCulture));
    }

    // Anything worse than linear would not finish.
    [TestMethod]
    public void ALongMethodIsFollowedToItsEnd() => Compiler.AssertWarnsAsMarked($$"""
        class Long
        {
            void Run(IAllocator a, DynamicList<int> l)
            {
                Span<int> s;
                {{string.Concat(Enumerable.Range(0, 1000).Select(n =>
                    $"s = l.Span; s[0] = 1; l.Add(1); var b{n} = a.Allocate<int>(1); b{n}.Dispose();"))}}
                s[0] = 1; // SB0002
            }
        }
        """);

    [TestMethod]
    public void AnotherAssemblyCanSayWhatItTakes()
    {
        using MemoryStream image = new();
        Assert.IsTrue(Compiler.Create("""
            public static class Cache
            {
                public static void Keep([TakesOwnership] Block<int> block) => block.Dispose();
                public static void Show([Borrowed] Block<int> block) { }
            }
            """).WithAssemblyName("Other").Emit(image).Success);
        Diagnostic[] warnings = Compiler.Analyze(Compiler.Create("""
            class User(IAllocator a)
            {
                void Right() => Cache.Keep(a.Allocate<int>(1));
                void Escapes() { using var b = a.Allocate<int>(1); Cache.Keep(b); }
                void Leaks() => Cache.Show(a.Allocate<int>(1));
                void Disposes() { var b = a.Allocate<int>(1); Cache.Keep(b); b.Dispose(); }
            }
            """).AddReferences(MetadataReference.CreateFromImage(image.ToArray())));
        Assert.AreEqual("SB0004 SB0005 SB0009", string.Join(' ', warnings.Select(warning => warning.Id)));
    }

    // Starting afresh from each method would take many minutes, and following the ring by recursion a huge stack.
    [TestMethod]
    public void ALongRingOfCallsIsFollowed() => Compiler.AssertWarnsAsMarked($$"""
        class Ring
        {
            DynamicList<int> list;
            void Use() => list[0] = M1(); // SB0001
            int M0() { list.Add(1); return M1(); }
            {{string.Concat(Enumerable.Range(1, 2999).Select(n =>
                $"int M{n}() {{ list[0] = M{(n + 1) % 3000}() + M{n / 2 + 1}(); return 0; }} // SB0001\n"))}}
        }
        """);
}
