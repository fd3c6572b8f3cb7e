using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Small questions about symbols.</summary>
internal static class Symbols
{
    public static bool Same(this ISymbol? left, ISymbol? right) =>
        SymbolEqualityComparer.Default.Equals(left?.OriginalDefinition, right?.OriginalDefinition);

    public static bool IsSource(this ISymbol symbol) =>
        symbol.OriginalDefinition.Locations is [{ IsInSource: true }, ..];

    public static SyntaxNode? Declaration(this ISymbol symbol) =>
        symbol.OriginalDefinition.DeclaringSyntaxReferences is [var first, ..] ? first.GetSyntax() : null;

    /// <summary>A pointer, or a ref struct that may hold an address: nothing checks those.</summary>
    public static bool IsView(this ITypeSymbol? type) =>
        type is { SpecialType: SpecialType.None } && (type.TypeKind == TypeKind.Pointer || type.IsRefLikeType
            && (type.IsSpan() || !type.IsScope() && !type.Name.EndsWith("Handler", StringComparison.Ordinal)));

    public static bool IsSpan(this ITypeSymbol? type) =>
        type is { IsRefLikeType: true, Name: "Span" or "ReadOnlySpan" };

    /// <summary>Void, a number, a character or a string, none of which can lead to native memory.</summary>
    public static bool IsPlain(this ITypeSymbol type) =>
        type.SpecialType is >= SpecialType.System_Void and <= SpecialType.System_String;

    public static bool IsMemory(this ITypeSymbol? type) => type?.Name is "Memory" or "ReadOnlyMemory";

    public static bool IsTask(this ITypeSymbol? type) => type?.Name is "Task" or "ValueTask"
        or "ConfiguredTaskAwaitable" or "ConfiguredValueTaskAwaitable";

    /// <summary>Whether a method gives a sequence that does its work only when it is walked.</summary>
    public static bool IsLazy(this IMethodSymbol method) => method.OriginalDefinition.ReturnType.IsLazy();

    public static bool IsLazy(this ITypeSymbol? type) =>
        type?.Name is "IEnumerable" or "IOrderedEnumerable" or "IAsyncEnumerable";

    public static bool IsRef(this IFieldSymbol field) => field.ContainingType.IsRefLikeType
        && field.Declaration()?.Parent is VariableDeclarationSyntax { Type: RefTypeSyntax };

    public static bool TakesOwnership(this IParameterSymbol parameter) => parameter.Has("TakesOwnershipAttribute");

    /// <summary>Whether it is the receiver that an extension block declares for all its members.</summary>
    public static bool IsReceiver(this IParameterSymbol parameter) => parameter.ContainingSymbol is INamedTypeSymbol;

    public static bool IsDisposable(this ITypeSymbol type) =>
        type.SpecialType == SpecialType.System_IDisposable
        || type.AllInterfaces.Any(face => face.SpecialType == SpecialType.System_IDisposable)
        || type.IsRefLikeType && !type.GetMembers("Dispose").IsEmpty
        || type is ITypeParameterSymbol parameter && parameter.ConstraintTypes.Any(IsDisposable)
        || type.GeneratesDispose()
        || type.BaseType is { SpecialType: SpecialType.None } parent && parent.IsDisposable();

    public static bool GeneratesDispose(this ITypeSymbol type) => type.Has("GenerateDisposeAttribute");

    /// <summary>Whether it is marked as borrowed. The mark on a record's parameter counts for its property.</summary>
    public static bool IsBorrowed(this ISymbol symbol) =>
        symbol.Has("BorrowedAttribute")
        || symbol is IPropertySymbol
        && symbol.ContainingType.InstanceConstructors.SelectMany(constructor => constructor.Parameters).Any(
            parameter => parameter.Name == symbol.Name && parameter.Has("BorrowedAttribute"));

    /// <summary>Whether it belongs to a primary constructor, and so lives on as a field or a property.</summary>
    public static bool IsPrimary(this IParameterSymbol parameter) =>
        parameter.ContainingSymbol is IMethodSymbol { MethodKind: MethodKind.Constructor } constructor
        && constructor.Declaration() is TypeDeclarationSyntax;

    /// <summary>Whether all the code that can call it is in this compilation.</summary>
    public static bool IsInternal(this ISymbol symbol) =>
        symbol.DeclaredAccessibility is Accessibility.Private or Accessibility.Internal
        || symbol.ContainingType?.IsInternal() == true;

    public static bool IsIn(this ISymbol symbol, string space) =>
        symbol.ContainingNamespace?.ToDisplayString().StartsWith(space, StringComparison.Ordinal) == true;

    public static bool Has(this ISymbol symbol, string attribute)
    {
        foreach (AttributeData data in symbol.GetAttributes())
        {
            if (data.AttributeClass?.Name == attribute)
                return true;
        }

        return false;
    }
}
