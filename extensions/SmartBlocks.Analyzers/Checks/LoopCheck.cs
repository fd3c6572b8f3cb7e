namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0015. An indexer checks its container each time, which a span need do only once.</summary>
internal sealed class LoopCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        HashSet<(IOperation, Place)> seen = [];
        foreach (IOperation call in Body.Calls)
        {
            if (call is IPropertyReferenceOperation { Property: { IsIndexer: true, RefKind: RefKind.Ref } } access
                && access.Instance is { Type: { } type } container && type.IsLibrary()
                && !type.GetMembers("Span").IsEmpty && container.Symbol() is { } symbol and not IPropertySymbol
                && access.Ancestors().OfType<ILoopOperation>().FirstOrDefault() is IForLoopOperation loop
                && access.Arguments[0].Descendants().Any(part => loop.Locals.Contains(part.Symbol()))
                && Facts.Names.Of(container) is { } place && seen.Add((loop, place)) && IsHot(loop)
                && !loop.Descendants().Any(part => MayMove(part, symbol)))
            {
                Report(Rules.IndexerInLoop, access, container.Text());
            }
        }
    }

    // A loop to a small constant is over before the checks count, and a span has no long indexes.
    private static bool IsHot(IForLoopOperation loop) =>
        loop.Condition is not IBinaryOperation { RightOperand.ConstantValue.Value: int and < 100 }
        && loop.Locals.All(counter => counter.Type.SpecialType == SpecialType.System_Int32);

    // The advice must be safe to follow, so any call that is not plain arithmetic counts.
    private static bool MayMove(IOperation part, ISymbol container) =>
        part.Kind is OperationKind.Await or OperationKind.YieldReturn
        || container.Same(part.Symbol()) && (part.Assignment() is not null || part.Parent is IArgumentOperation)
        || part.Callee() is { } method && (method.IsLibrary()
            ? Methods.EffectOf(method) is not (Effect.Read or Effect.Find)
            : method.ContainingType.SpecialType == SpecialType.None && !method.ContainingType.IsSpan()
            && method.ContainingType.Name is not ("Math" or "MathF") && !method.IsIn("System.Numerics"));
}
