namespace SmartBlocks.Analyzers.Checks;

/// <summary>Judges whether code that cannot be seen could get at a container, and move its memory.</summary>
internal readonly struct Reach(Facts facts, Body body, ISymbol member)
{
    public bool LetsOthersMove(View view, IOperation store)
    {
        if (view.Source.Type is { } type && type.IsLibrary()
            && !type.GetMembers().OfType<IMethodSymbol>().Any(method => method.Does(Effect.Grow)))
        {
            return false;
        }

        if (view.Owner.Root is ILocalSymbol local)
        {
            return !view.Source.Type.IsBlock() && body[local] is { } variable
                && (!variable.Bindings.TrueForAll(facts.Origins.IsNew) || IsLetOut(variable, store));
        }

        // Nobody has an object yet that is being made. Only the variable that holds a block can resize it.
        if (view.Owner.Root is string && member is IMethodSymbol { MethodKind: MethodKind.Constructor })
            return false;
        if (view.Owner.Step is not (ISymbol kept and (IFieldSymbol or IPropertySymbol)))
            return !view.Source.Type.IsBlock() && view.Owner.Root is not IOperation;
        bool isOwn = view.Source.Type.IsBlock()
            || kept.DeclaredAccessibility == Accessibility.Private && facts.Origins.IsNeverLent(kept)
            && facts.Inflows.Of(kept).Any();
        return !isOwn || facts.Inflows.MentionsOf(kept).Any(MovesOrLetsOut);
    }

    private bool IsLetOut(Variable local, IOperation store)
    {
        foreach (IOperation use in local.Uses)
        {
            bool mayBeEarlier = !store.Precedes(use)
                || use.Ancestors().Any(outer => outer is ILoopOperation && outer.Contains(store)
                    && !outer.Contains(local.Bindings[0].At));
            if (mayBeEarlier && (use.Function() == store.Function() ? LetsOut(use) : MovesOrLetsOut(use)))
                return true;
        }

        return false;
    }

    private bool MovesOrLetsOut(IOperation use) =>
        use.Root() is not IConstructorBodyOperation && use.Assignment() is null
        && ((use.Parent is IArgumentOperation ? use.Parent.Parent : use.Parent) is { } call
            && facts.Effects.ChangesOf(call).Any(change => change.Kind is ChangeKind.Grow or ChangeKind.Resize)
            || !use.Type.IsBlock() && LetsOut(use));

    private bool LetsOut(IOperation use) => facts.Fates.Of(use) is { Releases: true, Part: null } fate
        && fate.Outcome != Outcome.Disposed && !fate.Carrier!.Type.IsPending()
        && !(fate.Outcome == Outcome.Returned && use is ILocalReferenceOperation);
}
