namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0004. A value that a using will dispose, or whose allocator it will, must not be kept beyond it.
/// </summary>
internal sealed class EscapeCheck(Subject subject) : Check(subject)
{
    private readonly HashSet<Variable> _followed = [];

    public override void Run()
    {
        bool scopesAllocator = Body.Usings.Count != 0;
        foreach (Variable variable in Body.UsingVariables)
        {
            var local = (ILocalSymbol)variable.Symbol;
            scopesAllocator |= local.Type.IsLibrary() && !local.Type.IsHandle();
            if (Facts.Owners.Holds(local.Type) && Lifetimes.ScopeOf(variable) is { } scope)
            {
                string advice = local.Type.IsPending()
                    ? "Call HandOn to give it away"
                    : "Remove the using, since it has a new owner, or hand on a copy";
                foreach (IOperation use in variable.Uses)
                    CheckValue(use, scope, advice);
            }
        }

        if (!scopesAllocator)
            return;
        foreach (IOperation call in Body.Calls)
        {
            if (call is IInvocationOperation && call.Type.IsHandle() && call.Callee().IsLibrary()
                && Facts.Lifetimes.ScopeOfAllocator(call) is { } scope)
            {
                CheckValue(call, scope, "Allocate it from an allocator that lives longer");
            }
        }
    }

    private void CheckValue(IOperation value, Scope scope, string advice)
    {
        _followed.Clear();
        if (Escape(value, scope) is { } how)
            Report(Rules.EscapingValue, value, value.Text(), how, scope.Name, advice);
    }

    private string? Escape(IOperation value, Scope scope)
    {
        if (Facts.Fates.OfClosure(value) is { Outcome: Outcome.Returned, At: var exit }
            && exit.Function() == scope.Extent.Function() && value.Parent.Symbol()?.Name != "IsAlive")
        {
            return "captured by a lambda that outlives the function";
        }

        Fate fate = Facts.Fates.Of(value);
        if (fate.Outcome is not (Outcome.Returned or Outcome.Stored) || value.Function() != scope.Extent.Function()
            || fate.Part is { } part && (part is IMethodSymbol || Body.Written.Contains(part.OriginalDefinition)
                || Facts.Origins.IsGivenOwnership(part) != true))
        {
            return null;
        }

        if (fate.Outcome == Outcome.Returned)
            return "returned";
        if (fate is { IsTaken: true, Into: null })
            return fate.IsLoan ? null : $"given to '{fate.At.Callee()!.Name}'";

        // A task that is kept may well be awaited in time.
        if (fate.Local is null && fate.Carrier!.Type.IsTask())
            return null;
        Outliving outliving = new(Facts, Body);
        Variable? local = fate.Local;
        if (fate.Into is { } into)
        {
            if (outliving.IsKeptOutside(fate.At, into))
                return $"stored in '{into.Text()}'";
            if (Facts.Places.Of(into) is { Root: ILocalSymbol root } place && !outliving.IsUndone(fate.At, place))
                local = Body[root];
        }

        if (local is null || local.UsingScope is { } own && scope.Extent.Contains(own) && fate.Local is not null
            || !_followed.Add(local) || fate.Local is not null && outliving.IsUndone(fate.At, Facts.Places.Of(local)))
        {
            return null;
        }

        // A container from outside the scope is there to be read later: after the scope, or in a loop's next round.
        bool isOutside = !scope.Extent.Syntax.Span.Contains(local.Symbol.Locations[0].SourceSpan);
        if (isOutside && (fate.Into is not null || local.Uses.Exists(use => IsReadAfter(use, scope))))
            return $"stored in '{fate.Into?.Text() ?? local.Symbol.Name}'";
        return local.Uses.Where(fate.At.Precedes).Select(use =>
            use.Parent?.Callee()?.Name == "HandOn" ? use.Parent : use)
            .Select(use => Escape(use, scope)).FirstOrDefault(how => how is not null);
    }

    // Asking whether a value is alive is safe, and a lambda may be there to see it throw.
    private static bool IsReadAfter(IOperation use, Scope scope) =>
        scope.Extent.Precedes(use) && use.Function() == scope.Extent.Function()
            && use.Parent.Symbol()?.Name != "IsAlive";
}
