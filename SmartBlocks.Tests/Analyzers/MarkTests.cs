using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using SmartBlocks.Analyzers;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>The analyzer knows the containers' members only by their marks and signatures.</summary>
[TestClass]
public class MarkTests
{
    private static readonly MethodInfo s_effectOf =
        typeof(MemoryAnalyzer).Assembly.GetType("SmartBlocks.Analyzers.Model.Methods").GetMethod("EffectOf");

    [TestMethod]
    public void EveryPublicMemberOfTheContainersIsClassified()
    {
        IMethodSymbol[] methods =
        [
            .. PublicMethods(Compiler.Create("").SourceModule.ReferencedAssemblySymbols
                .Single(assembly => assembly.Name == "SmartBlocks.Containers").GlobalNamespace),
        ];
        Assert.IsGreaterThan(900, methods.Length);
        Assert.AreEqual(
            "", string.Join('\n', methods.Where(method => EffectOf(method) is null)),
            "Give each of these a [Does] that says what it does with the container's memory and elements.");
    }

    [TestMethod]
    public void ANewMemberNeedsAMarkUnlessItsSignatureTells()
    {
        CSharpCompilation library = Compiler.Create("""
            internal class DoesAttribute(int effect) : Attribute;
            public struct Bag<T> : IDisposable
            {
                public long Count => 0;
                public T this[int index] { set { } }
                public static Bag<T> New(IAllocator allocator) => default;
                [Does(3)] public void Put(T item) { }
                public bool TryPut(T item) => true;
                public void Add(T item) { }
                public Span<T> Reserve(int count) => default;
                public void Dispose() { }
            }

            public static class Extras
            {
                public static void Put(this Bag<int> bag, string text) { }
                public static void Shuffle<T>(this Bag<T> bag) { }
            }
            """).WithAssemblyName("SmartBlocks.Containers");
        Assert.AreEqual(
            "get_Count=Read set_Item= New=Keep Put=Add TryPut=Add Add= Reserve= Dispose=Free Put=Add Shuffle=",
            string.Join(' ', PublicMethods(library.Assembly.GlobalNamespace)
                .Where(method => !method.IsImplicitlyDeclared).Select(method => $"{method.Name}={EffectOf(method)}")));
    }

    private static object EffectOf(IMethodSymbol method) => s_effectOf.Invoke(null, [method]);

    private static IEnumerable<IMethodSymbol> PublicMethods(INamespaceOrTypeSymbol outer) => outer.GetMembers()
        .Where(member => member.DeclaredAccessibility == Accessibility.Public)
        .SelectMany(member => member switch
        {
            INamespaceOrTypeSymbol inner => PublicMethods(inner),
            IMethodSymbol method => [method],
            _ => [],
        });
}
