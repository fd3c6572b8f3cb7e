using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Generator;

/// <summary>Writes the statements that dispose one member of a type, with all that is in it.</summary>
internal sealed class Disposal(Compilation compilation, Owners owners, INamedTypeSymbol within)
{
    public const string Interface = "global::System.IDisposable";

    // Generic structs can nest without end.
    private const int MaxDepth = 8;

    private readonly List<ITypeSymbol> _open = [];

    /// <summary>Why the statements would not compile, and what to do about it; null if they will.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Whether the member has memory that the statements cannot safely reach.</summary>
    public bool IsIncomplete { get; private set; }

    public List<string> Of(string value, ITypeSymbol type)
    {
        if (_open.Count == MaxDepth || _open.Contains(type, SymbolEqualityComparer.Default))
        {
            IsIncomplete |= Owns(type);
            return [];
        }

        _open.Add(type);
        List<string> statements = Write(value, type, $"item{_open.Count}");
        _open.RemoveAt(_open.Count - 1);
        return statements;
    }

    public static bool HasGetter(ISymbol member) => member.Declaration() is PropertyDeclarationSyntax property
        && property.AccessorList?.Accessors.Any(accessor =>
            accessor.IsKind(SyntaxKind.GetAccessorDeclaration)
                && accessor is { Body: null, ExpressionBody: null }) != true;

    public static IMethodSymbol? MethodOf(ITypeSymbol type) => type.GetMembers("Dispose").OfType<IMethodSymbol>()
        .FirstOrDefault(method => method is { Parameters.IsEmpty: true, DeclaredAccessibility: Accessibility.Public });

    public static string Escape(string name) => SyntaxFacts.GetKeywordKind(name) == SyntaxKind.None ? name : "@" + name;

    private List<string> Write(string value, ITypeSymbol type, string item)
    {
        // An IAllocator is something that the type was given to allocate from.
        if (type.Is("IAllocator") || type.TypeKind is TypeKind.Pointer or TypeKind.Delegate or TypeKind.Enum)
            return [];
        if (type is INamedTypeSymbol { OriginalDefinition.SpecialType: SpecialType.System_Nullable_T } nullable)
            return Under($"if ({value}.HasValue)", Of($"{value}.Value", nullable.TypeArguments[0]));
        if (type.IsDisposable())
        {
            // A task is disposable, but its result is not disposed with it.
            IsIncomplete |= type is INamedTypeSymbol { Name: "Task" } task && task.TypeArguments.Any(Owns);
            string call = type.IsValueType || type is ITypeParameterSymbol { IsReferenceType: false } ? "." : "?.";
            return HasPublicDispose(type) && (type.IsValueType || type.IsReferenceType)
                ? [$"{value}{call}Dispose();"]
                : [$"(({Interface}){value})?.Dispose();"];
        }

        if (type is ITypeParameterSymbol)
            return [$"if ({value} is {Interface}) (({Interface})(object){value}).Dispose();"];
        if (!MayOwn(type))
            return [];
        if (ItemOf(type) is { } element)
        {
            List<string> loop = Under($"foreach (var {item} in {value})", Of(item, element));
            return type.IsReferenceType ? Under($"if ({value} != null)", loop)
                : type.Name == "ImmutableArray" ? Under($"if (!{value}.IsDefault)", loop)
                : [.. loop.Select(statement =>
                    $"{{ var {item}s = {value}; {statement.Replace($" in {value})", $" in {item}s)")} }}")];
        }

        if (type is INamedTypeSymbol { Name: "KeyValuePair", TypeArguments: [var key, var held] })
            return [.. Of($"{value}.Value", held), .. Of($"{value}.Key", key)];
        if (!type.IsValueType || !type.IsSource() && !owners.Holds(type) && !type.IsTupleType)
        {
            IsIncomplete |= Owns(type);
            return [];
        }

        // A struct that has no Dispose of its own is taken apart.
        List<string> parts = [];
        foreach (Member member in Owners.MembersOf(type).Where(member => MayOwn(member.Type)).Reverse())
        {
            if (member.Symbol is IParameterSymbol || !compilation.IsSymbolAccessibleWithin(member.Symbol, within))
            {
                IsIncomplete |= Owns(member.Type);
                if (!owners.Holds(member.Type))
                    continue;
                Obstacle = $"'{type.Name}.{member.Symbol.Name}' is out of reach, so make '{type.Name}' disposable too";
            }

            if (HasGetter(member.Symbol) && !Owns(member.Type))
                continue;
            IsIncomplete |= HasGetter(member.Symbol);
            parts.AddRange(Of($"{value}.{Escape(member.Symbol.Name)}", member.Type));
        }

        return parts;
    }

    private bool Owns(ITypeSymbol type) => Owns(type, countsParameters: false, MaxDepth, []);

    // What a type parameter stands for is disposed wherever it can be reached, and is not missed where it cannot.
    private bool MayOwn(ITypeSymbol type) => Owns(type, countsParameters: true, MaxDepth, []);

    private bool Owns(ITypeSymbol type, bool countsParameters, int depth, HashSet<ISymbol> seen)
    {
        if (type is ITypeParameterSymbol)
            return countsParameters;
        if (owners.Holds(type) || type.TypeKind == TypeKind.Class && type.IsAllocator() || type.GeneratesDispose())
            return true;
        IEnumerable<ITypeSymbol> parts = type switch
        {
            IArrayTypeSymbol array => [array.ElementType],
            { TypeKind: TypeKind.Delegate } or { IsRefLikeType: true }
                or { Name: "WeakReference" or "IComparer" or "IEqualityComparer" } => [],
            INamedTypeSymbol named when !named.IsSource() => named.TypeArguments.Where(_ => !named.IsLibrary()),
            { IsValueType: true } => Owners.MembersOf(type).Select(member => member.Type),
            _ => [],
        };
        return depth > 0 && seen.Add(type) && parts.Any(part => Owns(part, countsParameters, depth - 1, seen));
    }

    // Only arrays and the framework's own collections: another enumerable might compute its items, or lend them.
    private static ITypeSymbol? ItemOf(ITypeSymbol type) => type switch
    {
        IArrayTypeSymbol array => array.ElementType,
        _ when type.Has("InlineArrayAttribute") => Owners.MembersOf(type).FirstOrDefault()?.Type,
        _ when type.IsIn("System.Collections") =>
            type.AllInterfaces.FirstOrDefault(face => face.MetadataName == "IEnumerable`1")?.TypeArguments[0],
        _ => null,
    };

    private static List<string> Under(string header, List<string> statements) =>
        statements.Count == 0 ? [] : [$"{header} {{ {string.Join(" ", statements)} }}"];

    private static bool HasPublicDispose(ITypeSymbol type) =>
        type is ITypeParameterSymbol || type.GeneratesDispose() || MethodOf(type) is not null
        || type.BaseType is { } parent && HasPublicDispose(parent);
}
