using System.Collections.Immutable;

namespace SmartBlocks.Analyzers;

/// <summary>Every message. Each says what will go wrong, and what to write instead.</summary>
internal static class Rules
{
    private static readonly string[] s_titles =
    [
        "Growth while an address is held",
        "A span or ref outlives its memory",
        "Resize on a copy",
        "A value escapes its owner",
        "A value is not disposed",
        "An owner does not dispose its memory",
        "An owner is overwritten",
        "Dispose cannot be generated",
        "Use after the end",
        "Two owners",
        "Handles as bytes",
        "No allocator",
        "An unknown call while an address is held",
        "Structs that cannot be loaded",
        "A loop would be faster on a span",
    ];

    public static readonly DiagnosticDescriptor HeldAddress = Rule(1,
        "'{0}' may move the memory of '{1}' after the address of '{2}' has been taken, so freed memory would be " +
        "used. Evaluate it into a local first.");

    public static readonly DiagnosticDescriptor PassedAddress = Rule(1,
        "'{0}' may move the memory of '{1}' and then use '{2}', which would be freed memory. Pass an index or a " +
        "copy instead.");

    public static readonly DiagnosticDescriptor DanglingView = Rule(2,
        "'{0}' points to memory that {1} may have moved, removed or freed. Take it again afterwards, or finish " +
        "with it first.");

    public static readonly DiagnosticDescriptor DanglingLoop = Rule(2,
        "'{0}' may move or free the memory that this foreach is walking. Loop by index, or make the change after " +
        "the loop.");

    public static readonly DiagnosticDescriptor EscapingView = Rule(2,
        "'{0}' is {1}, but points into memory that is freed by {2}. Copy the contents, or " +
        "let the caller own the memory.");

    public static readonly DiagnosticDescriptor ResizedCopy = Rule(3,
        "'{0}' is {1}, so a copy is resized: the original goes stale and the new memory leaks. {2}.");

    public static readonly DiagnosticDescriptor EscapingValue = Rule(4,
        "'{0}' is {1}, but will be stale once '{2}' is disposed. {3}.");

    public static readonly DiagnosticDescriptor EscapingElement = Rule(4,
        "'{0}' is {1}, but is only lent by '{2}', and may be disposed before it is used. Keep a clone or a copy of " +
        "the contents, or take the element out.");

    public static readonly DiagnosticDescriptor NeverDisposed = Rule(5,
        "'{0}' is neither disposed nor handed on, so its memory leaks. Hold it in a using variable.");

    public static readonly DiagnosticDescriptor LeakOnExit = Rule(5,
        "'{0}' leaks {1}. Declare it with using, or, if it is to be handed on, guard it with Pending.Of and end " +
        "with HandOn.");

    public static readonly DiagnosticDescriptor LeakOnDuplicate = Rule(5,
        "If '{1}' already has an equal key it does not take '{0}', which then leaks. Dispose it when it is not " +
        "added, or pass a key's text as a span.");

    public static readonly DiagnosticDescriptor ElementNotDisposable = Rule(6,
        "'{0}' is not IDisposable, so '{1}' leaks in every element. Use a partial struct marked [GenerateDispose], " +
        "or mark the member [Borrowed] if something else disposes it.");

    public static readonly DiagnosticDescriptor FieldNotDisposed = Rule(6,
        "The Dispose of '{0}' misses '{1}', which leaks. Dispose it there, or mark it [Borrowed] if something else " +
        "does.");

    public static readonly DiagnosticDescriptor NoDispose = Rule(6,
        "Nothing in '{0}' disposes '{1}', which leaks. Give the class a Dispose that does, or mark the member " +
        "[Borrowed] if something else does.");

    public static readonly DiagnosticDescriptor Overwritten = Rule(7,
        "This overwrites '{0}' without disposing it, so the old value leaks. {1}.");

    public static readonly DiagnosticDescriptor StoredBack = Rule(7,
        "Storing a changed copy disposes the old element, and with it the '{0}' that both share. Change the " +
        "element in place, through {1}.");

    public static readonly DiagnosticDescriptor CannotGenerate = Rule(8, "No Dispose is generated for '{0}'. {1}.");

    public static readonly DiagnosticDescriptor CannotReach = Rule(8,
        "The generated Dispose of '{0}' cannot safely reach the memory in '{1}'. Write Dispose by hand, change the " +
        "member's type, or mark it [Borrowed] if something else disposes it.");

    public static readonly DiagnosticDescriptor UsedAfterEnd = Rule(9,
        "'{0}' is stale here, after {1}. Finish with it first, or keep a copy of its contents.");

    public static readonly DiagnosticDescriptor DisposedGift = Rule(9,
        "'{0}' got a new owner in {1}, which this leaves with a stale value. Let that owner dispose it.");

    public static readonly DiagnosticDescriptor GivenTwice = Rule(10,
        "'{0}' has an owner already, since {1}, and the first to dispose it takes it from the other. Make a new " +
        "value for each.");

    public static readonly DiagnosticDescriptor SharedElement = Rule(10,
        "'{0}' still belongs to '{1}', and the first to dispose it takes it from the other. {2}.");

    public static readonly DiagnosticDescriptor SharedElements = Rule(10,
        "This copies handles that still belong to '{0}', and the first to dispose one takes it from the other. " +
        "Clone each element, or copy them into an array, which disposes nothing.");

    public static readonly DiagnosticDescriptor RepeatedElement = Rule(10,
        "'{0}' gets several owners, and the first to dispose it takes it from the others. Make a new value for each.");

    public static readonly DiagnosticDescriptor ChangedLoan = Rule(10,
        "'{0}' is lent for reading only, and other threads may be reading it now. Change it in TryChange or " +
        "AddOrChange once this callback or lease has ended, or change a copy.");

    public static readonly DiagnosticDescriptor HandlesAsBytes = Rule(11,
        "The bytes of '{0}' are addresses in this process, not contents, and using them in another corrupts memory. " +
        "Write and read what each block or container holds.");

    public static readonly DiagnosticDescriptor NoAllocator = Rule(12,
        "'{0}' has no allocator, so adding to it throws. Make it with {1}.New(allocator) or From.");

    public static readonly DiagnosticDescriptor UnknownCall = Rule(13,
        "'{0}' may run any code after the address of '{2}' has been taken. If that code grows '{1}', freed memory " +
        "is used. Evaluate it into a local before the address is taken.");

    public static readonly DiagnosticDescriptor CannotLoad = Rule(14,
        "'{0}' and '{1}' need each other's layout, so using either throws TypeLoadException. On one side, hold an " +
        "index or a SlotKey without a type argument.");

    public static readonly DiagnosticDescriptor IndexerInLoop = Rule(15,
        "Each use of this indexer checks that '{0}' is alive. Take '{0}.Span' into a local before the loop, and " +
        "index that.", DiagnosticSeverity.Info);

    public static ImmutableArray<DiagnosticDescriptor> OfAnalyzer { get; } = ImmutableArray.Create(
        HeldAddress, PassedAddress, DanglingView, DanglingLoop, EscapingView, ResizedCopy, EscapingValue,
        NeverDisposed, LeakOnExit, LeakOnDuplicate, ElementNotDisposable, FieldNotDisposed, NoDispose, Overwritten,
        StoredBack, UsedAfterEnd, DisposedGift, GivenTwice, SharedElement, SharedElements, HandlesAsBytes, NoAllocator,
        EscapingElement, RepeatedElement, ChangedLoan, UnknownCall, CannotLoad, IndexerInLoop);

    private static DiagnosticDescriptor Rule(
        int number, string message, DiagnosticSeverity severity = DiagnosticSeverity.Warning) => new(
        $"SB{number:0000}", s_titles[number - 1], message,
        severity == DiagnosticSeverity.Warning ? "Reliability" : "Performance", severity, isEnabledByDefault: true,
        $"See \"SB{number:0000}: {s_titles[number - 1]}\" in the SmartBlocks manual, in docs/analyzer.md.");
}
