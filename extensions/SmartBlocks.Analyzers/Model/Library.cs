namespace SmartBlocks.Analyzers.Model;

/// <summary>The kinds of type that SmartBlocks has. <see cref="Methods"/> says what their members do.</summary>
internal static class Library
{
    public const string Core = "SmartBlocks";

    private const string Containers = "SmartBlocks.Containers";

    public static bool IsLibrary(this ISymbol? symbol) =>
        symbol?.ContainingAssembly?.Name is Core or Containers or "SmartBlocks.AspNetCore";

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
        || type.Name is "BlockStream" or "BlockBufferWriter" || type.IsDisposableClass()
        || type.FreesAllWhenDisposed()
        && type.Name is not ("NullAllocator" or "VirtualAllocator" or "CallbackAllocator");

    /// <summary>A container that is a class, which threads share. Any of them may end an element at any time.</summary>
    public static bool IsShared(this ITypeSymbol? type) => type.IsDisposableClass() && !type.IsLease();

    /// <summary>An object that keeps an element of a shared container alive, and is marked as lending it.</summary>
    public static bool IsLease(this ITypeSymbol? type) =>
        type.IsDisposableClass() && Methods.Mark(type!) == Effect.Lend;

    /// <summary>An enumerator, a range or the like, which shows the elements of the container that gave it.</summary>
    public static bool IsFacade(this ITypeSymbol? type) =>
        type is { TypeKind: TypeKind.Struct } && (type.ContainingType is not null || type.IsRefLikeType)
        && type.IsLibrary() && !type.IsHandle() && !type.IsScope();

    public static bool Is(this ITypeSymbol? type, string name) => type?.Name == name && type.IsLibrary();

    /// <summary>A block, a container, or another struct of the library that must be disposed to free memory.</summary>
    public static bool IsHandle(this ITypeSymbol? type) =>
        type is { TypeKind: TypeKind.Struct }
        && type.IsLibrary()
        && !type.IsScope()
        && !type.GetMembers("Dispose").IsEmpty
        && type.GetMembers("MoveNext").IsEmpty;

    public static bool IsAllocator(this ITypeSymbol? type) =>
        type is { SpecialType: SpecialType.None }
        && (type.Is("IAllocator") || type.Is("ScratchScope") || type.AllInterfaces.Any(face => face.Is("IAllocator")));

    /// <summary>An allocator that releases everything at once, so that its blocks need no Dispose.</summary>
    public static bool IsArena(this ITypeSymbol? type) =>
        type.IsLibrary() && (type!.Name.Contains("Arena") || type.Name is "ScratchScope" or "StackAllocator");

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

    private static bool IsDisposableClass(this ITypeSymbol? type) =>
        type is { TypeKind: TypeKind.Class, ContainingAssembly.Name: Containers } && type.IsDisposable();
}
