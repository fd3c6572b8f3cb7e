namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0006. A container disposes only elements that are IDisposable, so an owner must be.</summary>
internal sealed class ElementCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        foreach (IOperation operation in Body.Calls)
        {
            if (operation is not IInvocationOperation { TargetMethod: var method } call || !method.IsLibrary())
                continue;
            ITypeSymbol? made = method.Parameters is [.., { RefKind: RefKind.Out } last] ? last.Type : call.Type;
            if (made is INamedTypeSymbol { IsGenericType: true } container
                && (container.IsHandle() || container.IsShared()) && Lifetimes.AllocatorOf(call) is not null)
            {
                foreach (ITypeSymbol element in container.TypeArguments)
                    CheckElement(call, element);
            }
            else if (method.Does(Effect.Keep))
            {
                CheckTuples(call);
            }
        }
    }

    private void CheckElement(IOperation creation, ITypeSymbol element)
    {
        if (!Facts.Owners.Holds(element) || element.IsDisposable() || !element.IsSource() || element.IsTupleType)
        {
            return;
        }

        foreach (Member member in Facts.Owners.HeldBy(element))
        {
            bool? owns = Facts.Origins.IsGivenOwnership(member.Symbol);
            if (owns == false || owns is null && Facts.Lifetimes.IsInArena(creation) || IsDisposedByHand(member))
                continue;
            Report(
                Rules.ElementNotDisposable, creation.Syntax.GetLocation(), Fix.GenerateDispose,
                IsSafeToDispose(element) ? element.Declaration() : null, element.Name, member.Symbol.Name);
            return;
        }
    }

    // Once it has a Dispose, every container frees its members. None may be lent, and none may be used apart from it.
    private bool IsSafeToDispose(ITypeSymbol element) => !CopiesElements(element) && Owners.MembersOf(element)
        .Where(member =>
            Facts.Owners.Holds(member.Type) || member.Type.IsDisposable() || member.Type is ITypeParameterSymbol)
        .All(member =>
            Facts.Origins.IsNeverLent(member.Symbol) && Facts.Inflows.MentionsOf(member.Symbol).All(IsUsedInPlace));

    private bool IsUsedInPlace(IOperation member) => member.Assignment() is not null
        || (member.Receiver()?.Callee() is { RefKind: not RefKind.None } || member.Receiver().IsThis()
            || Facts.Code.VariableOf(member.Receiver())?.Only?.Loop is not null)
        && new Confinement(Facts).Confines(member);

    // A new element may be passed on once. One that is read from a container may not be at all.
    private bool CopiesElements(ITypeSymbol element)
    {
        return Body.Calls.Exists(call => call.Callee() is { } method && method.IsLibrary()
                && (IsCopy(call) || method.Parameters.Any(Methods.IsRange)))
            || Body.Variables.Any(variable => variable.Uses.Count(IsCopy) > (variable.Only?.Loop is null ? 1 : 0));

        bool IsCopy(IOperation value) =>
            element.Same(value.Type) && value.Parent is not IMemberReferenceOperation && value.Assignment() is null;
    }

    // A tuple has nowhere to put a mark, and often borrows. So it counts only where it is seen to be given new memory.
    private void CheckTuples(IInvocationOperation call)
    {
        foreach (IArgumentOperation argument in call.Arguments)
        {
            if (argument.Value.Bare() is ITupleOperation tuple && call.Instance is { } container
                && tuple.Elements.FirstOrDefault(Facts.Origins.IsOwned) is { } owned
                && !Facts.Lifetimes.IsInArena(owned)
                && !CallsOn(Facts.Places.Of(container)).Any(other => other.Callee()!.Takes())
                && !Body.Calls.Exists(other =>
                    other.Callee()!.Name == "Dispose" && owned.Type.Same(other.Receiver()?.Type)))
            {
                Report(Rules.ElementNotDisposable, tuple, tuple.Text(), owned.Text());
            }
        }
    }

    private bool IsDisposedByHand(Member member) => Facts.Inflows.IsCalledOn(member.Symbol, "Dispose");
}
