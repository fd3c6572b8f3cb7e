using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0006. A hand-written Dispose must at least name every member that owns memory.</summary>
internal sealed class DisposeCheck(Facts facts, INamedTypeSymbol type, Action<Diagnostic> report)
{
    private readonly HashSet<string> _named = [];
    private bool _passesThis;

    public void Run()
    {
        if (!facts.Owners.Holds(type) || !type.IsDisposable() || type.GeneratesDispose())
            return;
        List<ISymbol> disposers = [.. type.GetMembers().Where(member =>
            member is IMethodSymbol && member.Name.Split('.').Last().StartsWith("Dispose", StringComparison.Ordinal))];
        disposers.ForEach(Scan);

        // Disposing an allocator may free everything that came from it.
        if (disposers.Count == 0 || _passesThis
            || Owners.MembersOf(type).Any(member => member.Type.IsAllocator() && _named.Contains(member.Symbol.Name)))
        {
            return;
        }

        foreach (Member member in facts.Owners.HeldBy(type))
        {
            if (!_named.Contains(member.Symbol.Name) && (member.Type.IsValueType || member.Type.IsDisposable())
                && IsOwned(member.Symbol))
            {
                report(Diagnostic.Create(
                    Rules.FieldNotDisposed, member.Symbol.Locations[0], type.Name, member.Symbol.Name));
            }
            else if (member.Type is INamedTypeSymbol container && container.IsHandle())
            {
                foreach (ITypeSymbol element in container.TypeArguments)
                    CheckDeserialized(member.Symbol, element);
            }
        }
    }

    // A container that no code fills comes from a deserializer, so ElementCheck has no creation to look at.
    private void CheckDeserialized(ISymbol container, ITypeSymbol element)
    {
        if (facts.Owners.Holds(element) && !element.IsDisposable() && element.IsSource() && !element.IsTupleType
            && !facts.Inflows.Of(container).Any()
            && facts.Owners.HeldBy(element).FirstOrDefault(member => !facts.Inflows.Of(member.Symbol).Any()
                && !facts.Inflows.IsCalledOn(member.Symbol, "Dispose")) is { } held)
        {
            report(Diagnostic.Create(
                Rules.ElementNotDisposable, container.Locations[0], element.Name, held.Symbol.Name));
        }
    }

    // What a class is handed from outside is as often lent as given.
    private bool IsOwned(ISymbol member) => facts.Origins.IsGivenOwnership(member)
        ?? (type.IsValueType || member is not IParameterSymbol && !facts.Inflows.Of(member).Any());

    private void Scan(ISymbol member)
    {
        foreach (SyntaxNode node in member.DeclaringSyntaxReferences.SelectMany(part =>
            part.GetSyntax().DescendantNodes()))
        {
            _passesThis |= node is ThisExpressionSyntax { Parent: ArgumentSyntax { Parent.Parent: var call } }
                && call?.ToString().Contains("SuppressFinalize") != true;
            if (node is not SimpleNameSyntax { Identifier.ValueText: var name } || !_named.Add(name))
                continue;
            foreach (ISymbol reached in type.GetMembers(name).Where(reached => reached is not IFieldSymbol))
                Scan(reached);
        }
    }
}
