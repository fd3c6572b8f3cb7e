namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0014. The runtime loads a struct's type arguments before it lays the struct out, and lets only the struct itself
/// stand among them unfinished. So it cannot load one that another struct, on the way, needs in turn.
/// </summary>
internal sealed class LoadCheck(INamedTypeSymbol type, Action<Diagnostic> report)
{
    // Generic structs can nest without end.
    private const int MaxDepth = 16;

    private readonly HashSet<(ITypeSymbol, bool)> _seen = [];

    public void Run()
    {
        foreach (IFieldSymbol field in type.IsValueType ? FieldsOf(type) : [])
        {
            if (Mentions(field.Type) && Search(field.Type, through: null, MaxDepth) is { } other)
            {
                ISymbol member = field.AssociatedSymbol ?? field;
                report(Diagnostic.Create(Rules.CannotLoad, member.Locations.FirstOrDefault() ?? type.Locations[0],
                    type.Name, other.ToDisplayString(SymbolDisplayFormat.MinimallyQualifiedFormat)));
            }
        }
    }

    private static IEnumerable<IFieldSymbol> FieldsOf(ITypeSymbol holder) =>
        holder.GetMembers().OfType<IFieldSymbol>().Where(field => !field.IsStatic && field.Type.IsValueType);

    // Other cycles are the compiler's business, or no business of this library's.
    private static bool Mentions(ITypeSymbol field) =>
        field is INamedTypeSymbol { IsGenericType: true } named
        && (named.IsLibrary() || named.TypeArguments.Any(Mentions)
            || named.IsSource() && FieldsOf(named).Any(inner => inner.Type.IsLibrary()));

    // The other struct that needs this one: by value, or through a field that its own declaration has.
    private ITypeSymbol? Search(ITypeSymbol needed, ITypeSymbol? through, int depth)
    {
        if (needed.Same(type))
            return through;
        if (needed is not INamedTypeSymbol { TypeKind: TypeKind.Struct, SpecialType: SpecialType.None } other
            || depth == 0 || !_seen.Add((other, through is null)))
        {
            return null;
        }

        if (FieldsOf(other).Any(field => field.Type.Same(type)))
            return other;
        return other.TypeArguments.Select(argument => Search(argument, through, depth - 1))
            .Concat(FieldsOf(other.OriginalDefinition).Where(_ => other.IsSource())
                .Select(field => Search(field.Type, other, depth - 1)))
            .FirstOrDefault(culprit => culprit is not null);
    }
}
