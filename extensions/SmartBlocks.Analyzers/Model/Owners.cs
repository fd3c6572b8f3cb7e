using System.Collections.Concurrent;

namespace SmartBlocks.Analyzers.Model;

/// <summary>A piece of a type's state: a field, an automatic property or a captured constructor parameter.</summary>
internal sealed record Member(ISymbol Symbol, ITypeSymbol Type);

/// <summary>Which types hold native memory.</summary>
internal sealed class Owners
{
    // Generic types can nest without end, as in class A<T> { A<A<T>> Next; }.
    private const int MaxDepth = 6;

    private readonly ConcurrentDictionary<ITypeSymbol, bool> _holds = new(SymbolEqualityComparer.Default);

    /// <summary>Whether it keeps native memory, itself or in a member that it does not borrow.</summary>
    public bool Holds(ITypeSymbol? type)
    {
        if (!MayHold(type))
            return false;
        if (!_holds.TryGetValue(type!, out bool holds))
            _holds[type!] = holds = Search(type!, new HashSet<ISymbol>(SymbolEqualityComparer.Default), MaxDepth);
        return holds;
    }

    public IEnumerable<Member> HeldBy(ITypeSymbol type) => MembersOf(type).Where(member => Holds(member.Type));

    /// <summary>The state that a type declares, less what it borrows, by a mark or through a ref.</summary>
    public static IEnumerable<Member> MembersOf(ITypeSymbol type)
    {
        IEnumerable<IFieldSymbol> fields = type is INamedTypeSymbol { IsTupleType: true } tuple
            ? tuple.TupleElements
            : type.GetMembers().OfType<IFieldSymbol>();
        foreach (IFieldSymbol field in fields)
        {
            if (field.IsStatic || field.IsBorrowed() || field.IsRef())
                continue;
            ISymbol symbol = field.AssociatedSymbol ?? CapturedBy(field) ?? field;
            if (!symbol.IsBorrowed())
                yield return new Member(symbol, field.Type);
        }
    }

    private static ISymbol? CapturedBy(IFieldSymbol field) => !field.IsImplicitlyDeclared ? null :
        field.ContainingType.InstanceConstructors.SelectMany(constructor => constructor.Parameters)
            .FirstOrDefault(parameter => field.Name == $"<{parameter.Name}>P" && parameter.IsPrimary());

    private static bool MayHold(ITypeSymbol? type) =>
        type is { SpecialType: SpecialType.None, TypeKind: TypeKind.Struct or TypeKind.Class };

    private static bool Search(ITypeSymbol type, HashSet<ISymbol> seen, int depth)
    {
        if (!MayHold(type) || depth == 0 || type.IsSpan() || !seen.Add(type))
            return false;
        if (type.IsLibrary())
            return type.IsHandle() || type.IsResource();
        if (type is INamedTypeSymbol { OriginalDefinition.SpecialType: SpecialType.System_Nullable_T } nullable)
            return Search(nullable.TypeArguments[0], seen, depth - 1);
        return (type.IsValueType || type.IsSource())
            && MembersOf(type).Any(member => Search(member.Type, seen, depth - 1));
    }
}
