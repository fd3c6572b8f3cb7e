using Microsoft.CodeAnalysis.CSharp;

namespace SmartBlocks.Tests.Analyzers;

/// <summary>Compiles generated code and runs it.</summary>
[TestClass]
public class GeneratorTests
{
    private const string Probe = """
        public class Probe : IDisposable
        {
            public static string Log = "";
            readonly string name;
            public Probe(string name) { this.name = name; }
            void IDisposable.Dispose() { Log += name; if (name == "!") throw new IOException(); }
        }
        """;

    [TestMethod]
    public void EveryKindOfMemberIsFreed() => Assert.AreEqual("True 0", Run(LanguageVersion.CSharp9, """
        namespace Deep.@event
        {
            public partial class Outer<T> where T : unmanaged
            {
                [GenerateDispose]
                public partial struct Node { public DynamicString Name; public DynamicList<Node> Kids; public T Tag; }
            }
        }

        struct Plain { public Block<int> Inner; }

        [GenerateDispose]
        partial class All
        {
            public IAllocator Allocator;
            public Deep.@event.Outer<Block<byte>>.Node Tree;
            public Block<int> Auto { get; set; }
            public Block<int>? Maybe, None;
            public Block<int>[] Array, Null;
            public Dictionary<int, List<DynamicString>> Managed;
            public (int, Block<int> Named) Tuple;
            public Plain @class;
            [Borrowed] public Block<int> Lent;
            public static Block<int> Static;
        }

        [GenerateDispose] ref partial struct OnStack { public Block<int> Block; }

        public static class Program
        {
            public static string Run()
            {
                using var a = new StatsAllocator(new SlabAllocator());
                var all = new All
                {
                    Allocator = a, Auto = a.Allocate<int>(1), Maybe = a.Allocate<int>(1), Lent = a.Allocate<int>(1),
                    Array = new[] { a.Allocate<int>(1), a.Allocate<int>(1) }, Tuple = (1, a.Allocate<int>(1)),
                    Managed = new() { [1] = new() { DynamicString.New(a, "x") } },
                    @class = new() { Inner = a.Allocate<int>(1) },
                };
                All.Static = a.Allocate<int>(1);
                all.Tree.Kids = DynamicList<Deep.@event.Outer<Block<byte>>.Node>.New(a);
                all.Tree.Kids.Add(new() { Name = DynamicString.New(a, "leaf"), Tag = a.Allocate<byte>(1) });
                using (new OnStack { Block = a.Allocate<int>(1) }) { }
                all.Dispose();
                all.Dispose();
                bool spared = all.Lent.IsAlive && All.Static.IsAlive;
                all.Lent.Dispose();
                All.Static.Dispose();
                return $"{spared} {a.Snapshot.LiveBytes}";
            }
        }
        """));

    [TestMethod]
    public void RecordsAndPrimaryConstructorsAreCovered() => Assert.AreEqual(
        "False True False True", Run(LanguageVersion.Latest, """
        [GenerateDispose] readonly partial record struct Pair(Block<int> Own, [Borrowed] Block<int> Lent);
        [GenerateDispose]
        partial class Reader(Block<int> own, [Borrowed] Block<int> lent) { public int First => own[0] + lent[0]; }

        public static class Program
        {
            public static string Run()
            {
                using var a = new SlabAllocator();
                Block<int>[] blocks = [.. Enumerable.Range(0, 4).Select(_ => a.Allocate<int>(1))];
                new Pair(blocks[0], blocks[1]).Dispose();
                new Reader(blocks[2], blocks[3]).Dispose();
                return string.Join(' ', blocks.Select(block => block.IsAlive));
            }
        }
        """));

    [TestMethod]
    public void MembersGoInReverseThenTheBaseEvenIfOneThrows() => Assert.AreEqual(
        "c!ab", Run(LanguageVersion.CSharp9, Probe + """
        [GenerateDispose] partial class Base { Probe b = new Probe("b"); }
        [GenerateDispose] sealed partial class Derived : Base { Probe a = new("a"), bad = new("!"), c = new("c"); }

        public static class Program
        {
            public static string Run()
            {
                try { ((Base)new Derived()).Dispose(); }
                catch (IOException) { return Probe.Log; }
                return "no exception";
            }
        }
        """));

    [TestMethod]
    public void AnAllocatorGoesAfterWhatLivesInIt() => Assert.AreEqual("x", Run(LanguageVersion.CSharp9, Probe + """
        struct Item : IDisposable { public void Dispose() => Probe.Log += "x"; }
        [GenerateDispose] partial class World { public DynamicList<Item> Items; public SlabAllocator Slab = new(); }

        public static class Program
        {
            public static string Run()
            {
                using (var world = new World())
                    world.Items = DynamicList<Item>.New(world.Slab, 1);
                return Probe.Log;
            }
        }
        """));

    [TestMethod]
    public void WhatCannotBeGeneratedIsExplained() => Compiler.AssertWarnsAsMarked("""
        [GenerateDispose] struct NotPartial { } // SB0008
        class Whole { [GenerateDispose] partial struct Nested { } } // SB0008
        [GenerateDispose] partial struct HasOne { public void Dispose() { } } // SB0008
        [GenerateDispose] static partial class Static { } // SB0008
        [GenerateDispose] file partial class Local { } // SB0008
        [GenerateDispose] partial class Derived : MemoryStream { } // SB0008
        struct Secret { private Block<int> _block; }
        [GenerateDispose] partial struct Keeper { Secret secret; } // SB0008
        """);

    [TestMethod]
    public void WhatCannotBeReachedIsNamed() => Compiler.AssertWarnsAsMarked("""
        class Plain { public Block<int> Data; }
        struct Node { public Block<int> Data; public Node[] Children; }
        [GenerateDispose] partial class Keeper
        {
            IEnumerable<Block<int>> computed; // SB0008
            Lazy<DynamicString> lazy; // SB0008
            Plain plain; // SB0008
            Node tree; // SB0008
            [Borrowed] IEnumerable<Block<int>> lent;
            Func<Block<int>> factory;
            IEnumerable<int> numbers;
        }
        """);

    [TestMethod]
    public void AStructThatContainsItselfIsLeftToTheCompiler() => Assert.Contains(
        "CS0523", Compiler.Generate(Compiler.Create("""
            struct Link { public Block<int> Data; public Link? Next; }
            [GenerateDispose] partial class Chain { Link first; }
            """), out _).GetDiagnostics().Select(found => found.Id));

    [TestMethod]
    public void EachObjectOfARingIsDisposedOnce() => Assert.AreEqual("ba", Run(LanguageVersion.CSharp9, Probe + """
        [GenerateDispose] partial class Node { public Probe Name; public Node Parent; public List<Node> Kids = new(); }

        public static class Program
        {
            public static string Run()
            {
                var root = new Node { Name = new("a") };
                root.Kids.Add(new Node { Name = new("b"), Parent = root });
                root.Dispose();
                root.Dispose();
                return Probe.Log;
            }
        }
        """));

    [TestMethod]
    public void InterfacesAllocatorsAndInlineArraysAreFreed() => Assert.AreEqual("0", Run(LanguageVersion.Latest, """
        [System.Runtime.CompilerServices.InlineArray(2)] struct Two { Block<int> first; }
        [GenerateDispose]
        partial class All
        {
            public IReadOnlyList<Block<int>> List;
            public IDictionary<int, Block<int>> Map;
            public System.Collections.Immutable.ImmutableArray<Block<int>> Frozen, Unset;
            public List<ArenaAllocator> Arenas;
            public Two Inline { get; set; }
        }

        public static class Program
        {
            public static string Run()
            {
                using var a = new StatsAllocator(new SlabAllocator());
                Two two = default;
                two[1] = a.Allocate<int>(1);
                new All
                {
                    List = [a.Allocate<int>(1)], Map = new Dictionary<int, Block<int>> { [1] = a.Allocate<int>(1) },
                    Frozen = [a.Allocate<int>(1)], Arenas = [ArenaAllocator.Fixed(4096, a)], Inline = two,
                }.Dispose();
                return $"{a.Snapshot.LiveBytes}";
            }
        }
        """));

    [TestMethod]
    public void NoGetterIsRun() => Assert.AreEqual("2 0", Run(LanguageVersion.Latest, """
        [GenerateDispose] partial class Lazy<T> where T : unmanaged
        {
            public Block<T> Data => field.IsOwned ? field : field = Program.Make<T>();
        }

        [GenerateDispose] partial struct Small
        {
            public Block<int> Data => field.IsOwned ? field : field = Program.Make<int>();
        }

        public static class Program
        {
            static readonly StatsAllocator a = new(new SlabAllocator());
            static int made;
            public static Block<T> Make<T>() where T : unmanaged { made++; return a.Allocate<T>(1); }

            public static string Run()
            {
                new Lazy<int>().Dispose();
                new Small().Dispose();
                using (var used = new Lazy<int>())
                    used.Data[0] = 1;
                Small small = default;
                small.Data[0] = 1;
                small.Dispose();
                return $"{made} {a.Snapshot.LiveBytes}";
            }
        }
        """));

    [TestMethod]
    public void DisposingARecordChangesNeitherItsValueNorItsCopies() => Assert.AreEqual(
        "True True 0", Run(LanguageVersion.CSharp9, """
        [GenerateDispose] partial record Image(Block<int> Data);
        [GenerateDispose] partial record Named(Block<int> Data, Utf8String? Name) : Image(Data);

        public static class Program
        {
            public static string Run()
            {
                using var a = new StatsAllocator(new SlabAllocator());
                var old = new Named(a.Allocate<int>(1), null);
                (old with { Data = default }).Dispose();
                var (twin, hash) = (old with { }, old.GetHashCode());
                old.Dispose();
                (old with { Data = a.Allocate<int>(1) }).Dispose();
                return $"{old == twin} {old.GetHashCode() == hash} {a.Snapshot.LiveBytes}";
            }
        }
        """));

    [TestMethod]
    public void ARefIsLeftToItsLender() => Assert.AreEqual("True False", Run(LanguageVersion.Latest, """
        ref struct Cursor { public ref readonly Block<int> Lent; }
        [GenerateDispose]
        ref partial struct Writer { public ref Block<int> Lent; public Cursor At; public Block<int> Own; }

        public static class Program
        {
            public static string Run()
            {
                using var a = new SlabAllocator();
                Block<int> lent = a.Allocate<int>(1), own = a.Allocate<int>(1);
                new Writer { Lent = ref lent, At = new() { Lent = ref lent }, Own = own }.Dispose();
                return $"{lent.IsAlive} {own.IsAlive}";
            }
        }
        """));

    [TestMethod]
    public void ATypeParameterIsDisposedWhereverItCanBeReached() => Assert.AreEqual(
        "0", Run(LanguageVersion.CSharp9, """
        struct Slot<T> { public T Value; }
        [GenerateDispose]
        partial class All<T> where T : struct
        {
            public T[] Array;
            public Dictionary<int, List<T>> Lists;
            public (T, int) Tuple;
            public Slot<T>[] Slots;
            public IProgress<T> Progress;
            public Lazy<T> Lazy;
            public Memory<T> Memory;
        }

        public static class Program
        {
            public static string Run()
            {
                using var a = new StatsAllocator(new SlabAllocator());
                new All<int> { Array = new int[1] }.Dispose();
                new All<Block<int>>
                {
                    Array = new[] { a.Allocate<int>(1) }, Lists = new() { [1] = new() { a.Allocate<int>(1) } },
                    Tuple = (a.Allocate<int>(1), 1),
                    Slots = new Slot<Block<int>>[] { new() { Value = a.Allocate<int>(1) } },
                }.Dispose();
                return $"{a.Snapshot.LiveBytes}";
            }
        }
        """));

    private static string Run(LanguageVersion version, string code) => Compiler.Run(Compiler.Create(code, version));
}
