using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0006. A class that makes memory, and any hand-written Dispose, must dispose every member that owns it.
/// </summary>
internal sealed class DisposeCheck(Facts facts, INamedTypeSymbol type, Action<Diagnostic> report)
{
    private readonly Dictionary<string, List<SyntaxNode>> _mentions = [];
    private bool _passesThis;

    public void Run()
    {
        List<Member> collections = [.. Owners.MembersOf(type).Where(member => member.Type.IsReferenceType
            && (member.Type is IArrayTypeSymbol || !member.Type.IsSource() && !member.Type.IsLibrary())
            && facts.Owners.Holds(member.Type.ItemType()))];
        if (!facts.Owners.Holds(type) && collections.Count == 0 || type.GeneratesDispose())
            return;
        List<ISymbol> disposers = [.. type.GetMembers().Where(member =>
            member is IMethodSymbol && member.Name.Split('.').Last().StartsWith("Dispose", StringComparison.Ordinal))];
        if (disposers.Count == 0)
        {
            if (type.IsReferenceType)
                CheckWithoutDispose();
            return;
        }

        // A base class may call any override as it is disposed.
        disposers.AddRange(type.GetMembers().Where(member =>
            member.IsOverride && member is IMethodSymbol { ReturnsVoid: true }));
        disposers.ForEach(Scan);

        foreach (Member member in collections.Where(member => !_passesThis && IsOnlyFilled(member)))
            Report(Rules.FieldNotDisposed, member.Symbol, type.Name, member.Symbol.Name);
        foreach (Member member in _passesThis || !type.IsDisposable() ? [] : facts.Owners.HeldBy(type))
        {
            if (!IsReleased(member.Symbol) && (member.Type.IsValueType || member.Type.IsDisposable())
                && IsOwned(member) && !IsKeptElsewhere(member.Symbol) && !EndsWithAllocator(member))
            {
                Report(Rules.FieldNotDisposed, member.Symbol, type.Name, member.Symbol.Name);
            }
            else if (member.Type is INamedTypeSymbol container && container.IsHandle())
            {
                foreach (ITypeSymbol element in container.TypeArguments)
                    CheckDeserialized(member.Symbol, element);
            }
        }
    }

    private void Report(DiagnosticDescriptor rule, ISymbol member, params object[] words) =>
        report(Diagnostic.Create(rule, member.Locations[0], words));

    // An array or a standard collection that is given new memory, and that Dispose at most clears.
    private bool IsOnlyFilled(Member collection) =>
        (!_mentions.TryGetValue(collection.Symbol.Name, out List<SyntaxNode> names) || names.TrueForAll(name =>
            name.Parent is MemberAccessExpressionSyntax { Name.Identifier.ValueText: "Clear" }))
        && !EndsWithAllocator(collection) && facts.Inflows.MentionsOf(collection.Symbol).Any(use =>
            (use.Parent?.Callee()?.AddsToTwin() == true ? use.Parent.Inputs().Last()
                : (use.Parent?.Assignment() as IAssignmentOperation)?.Value) is { } item
            && facts.Origins.IsOwned(item) && !facts.Lifetimes.IsInArena(item));

    // A container that no code fills comes from a deserializer, so ElementCheck has no creation to look at.
    private void CheckDeserialized(ISymbol container, ITypeSymbol element)
    {
        if (facts.Owners.Holds(element) && !element.IsDisposable() && element.IsSource() && !element.IsTupleType
            && !facts.Inflows.Of(container).Any()
            && facts.Owners.HeldBy(element).FirstOrDefault(member => !facts.Inflows.Of(member.Symbol).Any()
                && !facts.Inflows.IsCalledOn(member.Symbol, "Dispose")) is { } held)
        {
            Report(Rules.ElementNotDisposable, container, element.Name, held.Symbol.Name);
        }
    }

    // Only what every object is made with counts, and only if no code anywhere disposes it or hands it on.
    private void CheckWithoutDispose()
    {
        foreach (Member member in facts.Owners.HeldBy(type))
        {
            if (member.Type.IsDisposable() && member.Symbol is not IParameterSymbol
                && (facts.Code.InitialValue(member.Symbol)
                    ?? facts.Origins.ConstructedValues(member.Symbol).FirstOrDefault())
                    is { } first
                && facts.Origins.IsNew(first) && (member.Type.IsAllocator() || !facts.Lifetimes.IsInArena(first))
                && !(Lifetimes.AllocatorOf(first.Bare())
                    is IMemberReferenceOperation { Type: { } source, Member.IsStatic: false }
                    && source.FreesAllWhenDisposed())
                && !facts.Inflows.MentionsOf(member.Symbol).Any(Releases) && !facts.Inflows.IsSingleton(type))
            {
                Report(Rules.NoDispose, member.Symbol, type.Name, member.Symbol.Name);
            }
        }
    }

    private bool Releases(IOperation? use) =>
        use is null || use.Assignment() is not null && !use.IsPlainSlot() || facts.Fates.Of(use).Releases;

    private bool IsReleased(ISymbol member) => _mentions.TryGetValue(member.Name, out List<SyntaxNode> names)
        && (names.Exists(name => name.Parent is MemberAccessExpressionSyntax { Name.Identifier.ValueText: "Dispose" })
            || names.Exists(name => facts.Code.OperationOf(
                name.Parent is MemberAccessExpressionSyntax access && access.Name == name ? access : name) is var use
                && (Releases(use) || use!.Parent?.Parent is IForEachLoopOperation && !use.Type.IsHandle())));

    // Disposing an allocator frees what came from it, and a wrapper disposes what it wraps.
    private bool EndsWithAllocator(Member member)
    {
        List<Member> allocators = [.. Owners.MembersOf(type).Where(other =>
            other != member && other.Type.IsAllocator() && _mentions.ContainsKey(other.Symbol.Name))];
        bool isFromElsewhere = facts.Inflows.Of(member.Symbol).Any(value =>
            Lifetimes.AllocatorOf(value.Bare()) is IParameterReferenceOperation
                or IPropertyReferenceOperation { Instance: null });
        return allocators.Count != 0
            && !(isFromElsewhere && allocators.TrueForAll(other => facts.Code.InitialValue(other.Symbol) is { } first
                && facts.Origins.IsNew(first)));
    }

    // It may have been put on a list of things to dispose.
    private bool IsKeptElsewhere(ISymbol member) => facts.Inflows.MentionsOf(member).Any(use =>
        facts.Fates.Of(use) is { Outcome: Outcome.Stored or Outcome.Unknown, IsLoan: false, Local: null } fate
        && fate.At is IInvocationOperation && fate.Carrier!.Type?.SpecialType == SpecialType.System_IDisposable);

    // What a class is handed from outside is as often lent as given.
    private bool IsOwned(Member member) => facts.Origins.IsGivenOwnership(member.Symbol)
        ?? (!member.Type.IsAllocator()
            && (type.IsValueType || member.Symbol is not IParameterSymbol && !facts.Inflows.Of(member.Symbol).Any()));

    private void Scan(ISymbol member)
    {
        foreach (SyntaxNode node in member.DeclaringSyntaxReferences.SelectMany(part =>
            part.GetSyntax().DescendantNodes()))
        {
            _passesThis |= node is ThisExpressionSyntax { Parent: ArgumentSyntax { Parent.Parent: var call } }
                && call?.ToString() is { } text && !text.Contains("SuppressFinalize") && !text.Contains("ThrowIf");
            if (node is not SimpleNameSyntax { Identifier.ValueText: var name })
                continue;
            if (_mentions.TryGetValue(name, out List<SyntaxNode> others))
            {
                others.Add(node);
                continue;
            }

            _mentions[name] = [node];
            foreach (ISymbol reached in type.GetMembers(name).Where(reached => reached is not IFieldSymbol))
                Scan(reached);
        }
    }
}
