namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// What the types and members of SmartBlocks do. They are known by their shapes and by the verbs in their names, so
/// that a new container that follows the conventions is covered as it is.
/// </summary>
internal static class Library
{
    public const string Core = "SmartBlocks";

    private static readonly string[] s_adding = ["Add", "Insert", "Push", "Enqueue", "GetOrAdd"];
    private static readonly string[] s_storing =
        [.. s_adding, "Set", "New", "Of", "Create", "AllocateValue", "DequeueEnqueue"];
    private static readonly string[] s_taking = ["Pop", "Dequeue", "Take", "HandOn"];
    private static readonly string[] s_copying = ["Clone", "Copy", "GetRange", "FindAll", "Substring", "To"];
    private static readonly string[] s_lending = ["Slice", "Borrow", "Cast", "As"];

    private static readonly string[] s_growing =
    [
        .. s_adding, "Append", "Resize", "EnsureCapacity", "TrimExcess", "Replace", "UnionWith", "SymmetricExceptWith",
        "Write", "SetLength", "GetMemory",
    ];

    public static bool IsLibrary(this ISymbol? symbol) =>
        symbol?.ContainingAssembly?.Name is Core or "SmartBlocks.Containers" or "SmartBlocks.AspNetCore";

    public static bool IsBlock(this ITypeSymbol? type) => type.Is("Block");

    public static bool IsPending(this ITypeSymbol? type) => type.Is("Pending");

    public static bool IsMap(this ITypeSymbol? type) => type.Is("DynamicMap") || type.Is("DynamicSortedMap");

    public static bool IsKeyed(this ITypeSymbol? type) =>
        type.IsMap() || type.Is("DynamicSet") || type.Is("DynamicSortedSet");

    public static bool IsScope(this ITypeSymbol? type) => type.Is("ScratchScope") || type.Is("ArenaScope");

    /// <summary>A handle whose default value has no allocator, and so cannot grow.</summary>
    public static bool IsContainer(this ITypeSymbol? type) =>
        type.IsHandle() && type!.Name.StartsWith("Dynamic", StringComparison.Ordinal);

    /// <summary>A scope, or a class of the library that keeps memory until it is disposed.</summary>
    public static bool IsResource(this ITypeSymbol type) => type.IsScope()
        || type.Name is "BlockStream" or "BlockBufferWriter"
        || type.FreesAllWhenDisposed()
        && type.Name is not ("NullAllocator" or "VirtualAllocator" or "CallbackAllocator");

    public static bool Is(this ITypeSymbol? type, string name) => type?.Name == name && type.IsLibrary();

    /// <summary>A block, a container, or another struct of the library that must be disposed to free memory.</summary>
    public static bool IsHandle(this ITypeSymbol? type) =>
        type is { TypeKind: TypeKind.Struct, ContainingType: null }
        && type.IsLibrary()
        && !type.IsScope()
        && !type.GetMembers("Dispose").IsEmpty;

    public static bool IsAllocator(this ITypeSymbol? type) =>
        type is { SpecialType: SpecialType.None }
        && (type.Is("IAllocator") || type.Is("ScratchScope") || type.AllInterfaces.Any(face => face.Is("IAllocator")));

    /// <summary>An allocator that releases everything at once, so that its blocks need no Dispose.</summary>
    public static bool IsArena(this ITypeSymbol? type) =>
        type.IsLibrary() && (type!.Name.Contains("Arena") || type.Name is "ScratchScope" or "StackAllocator");

    /// <summary>Whether the method's name, with or without Try, starts with the word or words given.</summary>
    public static bool HasVerb(this IMethodSymbol method, string verb) =>
        HasVerb(method.Name, VerbStart(method.Name), verb);

    public static bool IsLibraryTry(this IMethodSymbol method) => VerbStart(method.Name) != 0 && method.IsLibrary();

    public static bool Adds(this IMethodSymbol method) => method.HasVerb(s_adding);

    /// <summary>Whether the method keeps the elements that it is given.</summary>
    public static bool Stores(this IMethodSymbol method) =>
        method.MethodKind == MethodKind.PropertySet || method.HasVerb(s_storing);

    /// <summary>Whether the method hands an element over to its caller.</summary>
    public static bool Takes(this IMethodSymbol method) => method.HasVerb(s_taking);

    /// <summary>Whether a handle that the method gives is one to existing memory.</summary>
    public static bool Lends(this IMethodSymbol method) =>
        method.MethodKind is not (MethodKind.Ordinary or MethodKind.ReducedExtension) || method.HasVerb(s_lending);

    /// <summary>Whether the method gives its own receiver back, so that calls can be chained.</summary>
    public static bool Chains(this IMethodSymbol method) =>
        method is { IsStatic: false, MethodKind: MethodKind.Ordinary } && method.ContainingType.IsHandle()
        && method.OriginalDefinition.ReturnType.Same(method.ContainingType) && !method.Lends()
        && !method.HasVerb(s_copying) && !method.Parameters.Any(parameter => parameter.Type.IsAllocator());

    /// <summary>An allocator with memory of its own, all of which it frees when it is disposed.</summary>
    public static bool FreesAllWhenDisposed(this ITypeSymbol type)
    {
        for (ITypeSymbol? ancestor = type; ancestor.IsLibrary(); ancestor = ancestor.BaseType)
        {
            if (ancestor!.Name == "Combinator")
                return false;
        }

        return type.IsLibrary() && type.IsAllocator() && type.Name is not ("IAllocator" or "Allocator")
            && !type.Name.StartsWith("System", StringComparison.Ordinal);
    }

    /// <summary>Whether the method may move the memory of the receiver, which is of the given type.</summary>
    public static bool Grows(this IMethodSymbol method, ITypeSymbol? receiver) =>
        !receiver.Is("DynamicSlotMap")
        && (method.HasVerb(s_growing)
            || method.Name is "GetSpan" or "set_Capacity"
            || receiver.IsMap() && method.Name is "set_Item" or "Set" or "TrySet"
            || receiver.Is("DynamicSortedMap") && method.HasVerb("Remove"));

    private static bool HasVerb(this IMethodSymbol method, string[] verbs)
    {
        string name = method.Name;
        int start = VerbStart(name);
        foreach (string verb in verbs)
        {
            if (HasVerb(name, start, verb))
                return true;
        }

        return false;
    }

    private static int VerbStart(string name) => name.StartsWith("Try", StringComparison.Ordinal) ? 3 : 0;

    private static bool HasVerb(string name, int start, string verb)
    {
        int end = start + verb.Length;
        return string.CompareOrdinal(name, start, verb, 0, verb.Length) == 0
            && (name.Length == end || char.IsUpper(name[end]));
    }
}
