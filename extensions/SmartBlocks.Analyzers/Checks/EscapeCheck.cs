namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0004. A value must not be kept beyond its own end, or that of its allocator, container, lease or callback.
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
                    : "If the value itself gets a new owner, remove the using. If only a view, a query or a task " +
                      "leaves, copy the data or await the task first";
                foreach (IOperation use in variable.Uses)
                    CheckValue(use, scope, advice);
            }
        }

        foreach (Variable variable in Body.Variables)
            CheckDisposedByHand(variable);
        CheckElements();
        if (!scopesAllocator)
            return;
        foreach (IOperation call in Body.Calls)
        {
            if (call is IInvocationOperation && call.Type.IsHandle() && call.Callee().IsLibrary()
                && Facts.Lifetimes.ScopeOfAllocator(call) is { } scope)
            {
                CheckValue(call, scope, "Allocate it from an allocator that lives longer");
            }
            else if (call.Callee().Does(Effect.Grow) && call.Receiver() is { } container)
            {
                CheckGrowth(call, container);
            }
        }
    }

    // A Dispose that nothing guards is as sure as a using. What containers take is EndTracker's concern.
    private void CheckDisposedByHand(Variable local)
    {
        if (local is not { UsingScope: null, Only: { } made } || !made.Type.IsHandle()
            || local.Uses.Find(use => use.Parent?.Callee()?.Name == "Dispose")?.Parent is not { } end
            || made.At.Ancestors().OfType<IBlockOperation>().FirstOrDefault() is not { } block
            || end.Parent?.Parent != block)
        {
            return;
        }

        foreach (IOperation use in local.Uses)
        {
            if (Facts.Fates.Of(use) is { Into: { } into, IsTaken: false } fate && fate.At.Callee()?.IsSource() != true
                && !fate.At.Callee().IsLibrary() && !into.Callee().IsLibrary()
                && Facts.Code.FlowAround(use).After(fate.At, local.IsBoundAt).Contains(end))
            {
                CheckValue(use, new Scope(block, local.Symbol.Name), "Let its new owner dispose it, or hand on a copy");
            }
        }
    }

    // A scope takes back the new buffer of a container that is older than itself.
    private void CheckGrowth(IOperation call, IOperation container)
    {
        if (Facts.Lifetimes.CreationOf(container) is { } creation && Room.CapacityOf(creation) is null
            && Facts.Lifetimes.ScopeOfArena(Facts.Places.Of(Lifetimes.AllocatorOf(creation)), call) is { } scope
            && !scope.Extent.Contains(creation) && Facts.Code.VariableOf(container) is { } local
            && local.Uses.Exists(use => IsReadAfter(use, scope))
            && !CallsOn(Facts.Places.Of(container)).Any(other =>
                other.Callee().Does(Effect.Capacity) && other.Precedes(scope.Extent)))
        {
            Report(Rules.EscapingValue, call, container.Text(), "grown", scope.Name,
                "Reserve its capacity before the scope");
        }
    }

    // An element ends with its container, and one of a shared container may end once its lease or callback has.
    private void CheckElements()
    {
        foreach (IOperation value in Body.Calls.Concat(Body.Brackets).Concat(Body.Variables
            .Where(variable => variable.Bindings.TrueForAll(binding => binding.Value is null))
            .SelectMany(variable => variable.Uses)))
        {
            bool isCopy = value.Type is IArrayTypeSymbol or { TypeKind: TypeKind.Class or TypeKind.Interface }
                && !value.Type.IsLazy() && Facts.Owners.Holds(value.Type.ItemType());
            if (!isCopy && !Facts.Owners.Holds(value.Type)
                || !Facts.Fates.Of(value).Releases && Facts.Fates.OfClosure(value) is null
                || (isCopy ? Facts.Lenders.OfItems(value) : Facts.Lenders.Of(value)) is not { } lender
                || ScopeOf(lender, value) is not { } scope)
            {
                continue;
            }

            _followed.Clear();
            if (Escape(value, scope) is { } how)
                Report(Rules.EscapingElement, value, value.Text(), how, scope.Name);
        }
    }

    private Scope? ScopeOf(Lender lender, IOperation element)
    {
        IOperation function = element.Function();
        while (element.Symbol() is IParameterSymbol lent && function.Parent is not null
            && !Code.Declares(function, lent))
        {
            function = function.Function();
        }

        bool isReturned = Facts.Fates.Of(element).Outcome == Outcome.Returned;

        // What a factory returns goes into the container, and a lease that was passed in outlives the function.
        if (lender.At.Type.IsShared() || lender.At.Type.IsLease() && lender.At is IParameterReferenceOperation)
        {
            return !(isReturned && (lender.At.Type.IsLease()
                    || function.Parent?.Parent is IArgumentOperation { Parameter: { } taker } && taker.IsFactory()))
                && function.Children.OfType<IBlockOperation>().FirstOrDefault() is { } callback
                    ? new Scope(callback, lender.At.Text())
                    : null;
        }

        if (Body[lender.Place.Root as ISymbol] is not { Symbol: ILocalSymbol } owner)
            return null;
        return Lifetimes.ScopeOf(owner) ?? (owner.Only is { } made && Facts.Origins.IsNew(made)
            && owner.Uses.Select(Facts.Fates.Of).Where(fate => fate.Releases).ToList() is [_, ..] ends
            && ends.TrueForAll(end =>
                end is { Outcome: Outcome.Disposed, Part: null } or { Local.UsingScope: not null })
            && made.At.Ancestors().OfType<IBlockOperation>().FirstOrDefault() is { } block
                ? new Scope(block, owner.Symbol.Name)
                : null);
    }

    private void CheckValue(IOperation value, Scope scope, string advice)
    {
        _followed.Clear();
        if (Escape(value, scope) is { } how)
            Report(Rules.EscapingValue, value, value.Text(), how, scope.Name, advice);
    }

    private string? Escape(IOperation value, Scope scope)
    {
        Outliving outliving = new(Facts, Body);
        if (Facts.Fates.OfClosure(value) is { } kept && kept.At.Function() == scope.Extent.Function()
            && (kept.Outcome == Outcome.Returned || IsDropped(kept) || IsSubscribed(kept.At)
                || kept.Into is { } holder && !kept.Carrier!.Type.IsTask() && outliving.IsKeptOutside(kept.At, holder))
            && value.Parent.Symbol()?.Name != "IsAlive")
        {
            return "captured by a lambda that outlives the function";
        }

        Fate fate = Facts.Fates.Of(value);
        if (IsDropped(fate) && value.Function() == scope.Extent.Function())
            return "used by a task that is not awaited";
        if (fate.Outcome is not (Outcome.Returned or Outcome.Stored) || value.Function() != scope.Extent.Function()
            || fate.Part is { } part && (part is IMethodSymbol || Body.Written.Contains(part.OriginalDefinition)
                || part.ContainingType.Name != "KeyValuePair" && !Facts.Lenders.IsDisposed(part)
                && Facts.Origins.IsGivenOwnership(part) != true))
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
        if (isOutside && (fate.Into is not null || !Code.Declares(value.Function(), local.Symbol)
            || local.Uses.Exists(use => IsReadAfter(use, scope))))
        {
            return $"stored in '{fate.Into?.Text() ?? local.Symbol.Name}'";
        }

        return local.Uses.Where(fate.At.Precedes).Select(use =>
            use.Parent?.Callee().EndsGuard() == true ? use.Parent : use)
            .Select(use => Escape(use, scope)).FirstOrDefault(how => how is not null);
    }

    // Work that is started, of which nothing is kept, and after which the function waits for nothing.
    private bool IsDropped(Fate fate) =>
        (fate.At is IExpressionStatementOperation or IAssignmentOperation { Target: IDiscardOperation }
            && fate.IsLoan && fate.Carrier!.Type.IsTask()
            || fate.At.Callee()?.ContainingType.Name == "ThreadPool"
            || fate.At.Type?.Name == "Thread" && fate.At.Parent is IInvocationOperation)
        && !Body.Awaits.Concat(Body.Calls.Where(call => call.Callee()!.HasVerb("Wait", "Join"))).Any(fate.At.Precedes);

    private bool IsSubscribed(IOperation at) =>
        at is IEventAssignmentOperation { Adds: true, EventReference: IEventReferenceOperation source }
        && Facts.Places.Of(source.Instance)?.Root is not ILocalSymbol;

    // Asking whether a value is alive is safe, and a lambda may be there to see it throw.
    private static bool IsReadAfter(IOperation use, Scope scope) =>
        scope.Extent.Precedes(use) && use.Function() == scope.Extent.Function()
            && use.Parent.Symbol()?.Name != "IsAlive";
}
