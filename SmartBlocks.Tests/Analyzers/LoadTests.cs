using System.Runtime.Loader;
using Microsoft.CodeAnalysis.CSharp;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Asks the runtime which structs it can load, and expects a warning for just the others.</summary>
[TestClass]
public class LoadTests
{
    [TestMethod]
    [DataRow(false, "record struct A(DynamicList<B> Edges); record struct B(SlotKey<A> To);")]
    [DataRow(false, "struct A { Block<B> x; } struct B { Box<A> y; }")]
    [DataRow(false, "struct A { DynamicList<B> x; } struct B { A y; }")]
    [DataRow(false, "struct A { DynamicList<B> x; } struct B { A? y; }")]
    [DataRow(false, "struct A { DynamicList<(A, int)> x; }")]
    [DataRow(false, "struct A { DynamicList<KeyValuePair<int, A>> x; }")]
    [DataRow(false, "struct A { B x; } struct B { C y; } struct C { SlotKey<A> z; }")]
    [DataRow(false, "struct A { DynamicMap<int, B> x; } struct B { DynamicList<DynamicList<A>> y; }")]
    [DataRow(false, "struct N<T> where T : unmanaged { DynamicList<T> x; } struct A { N<B> n; } struct B { N<A> n; }")]
    [DataRow(false, "struct E<T> { T v; } struct A { DynamicList<E<A>> n; }")]
    [DataRow(true, "record struct A(DynamicList<B> Edges); record struct B(SlotKey To);")]
    [DataRow(true, "struct A { DynamicList<A> x; SlotKey<A> y; Box<A>? z; DynamicMap<int, DynamicList<A>> m; }")]
    [DataRow(true, "struct A { (SlotKey<A>, int) x; DynamicList<SlotKey<A>> y; }")]
    [DataRow(true, "struct A { DynamicList<B> x; } struct B { static SlotKey<A> y; DynamicList<B> z; }")]
    [DataRow(true, "struct A { DynamicList<B> x; } unsafe struct B { A* y; }")]
    [DataRow(true, "struct N<T> where T : unmanaged { DynamicList<T> x; } struct A { N<A> n; }")]
    [DataRow(true, "struct N<T> where T : unmanaged { T v; DynamicList<N<T>> x; } struct A { N<int> n; }")]
    public void AStructGetsAWarningIfItCannotBeLoaded(bool loads, string code)
    {
        CSharpCompilation compilation = Compiler.Create(code);
        Assert.AreEqual(loads, !Compiler.Analyze(compilation).Any(warning => warning.Id == "SB0014"));

        using MemoryStream image = new();
        Assert.IsTrue(compilation.Emit(image).Success);
        image.Position = 0;
        Action load = () => new AssemblyLoadContext(null).LoadFromStream(image).GetType("A", throwOnError: true);
        if (loads)
            load();
        else
            Assert.Throws<TypeLoadException>(load);
    }
}
