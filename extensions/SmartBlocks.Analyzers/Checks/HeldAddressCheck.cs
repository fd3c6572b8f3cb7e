namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0001 and SB0013. C# evaluates from left to right, so in <c>list[i] = F()</c> it takes the element's address,
/// then runs F, and then writes. The same goes for an address that is passed to a method which grows the container.
/// </summary>
internal sealed class HeldAddressCheck(Subject subject) : Check(subject)
{
    // A fix is offered only if all the code that the operand reaches has been read.
    private const int MaxFunctions = 32;

    public override void Run()
    {
        HashSet<IOperation>? reported = null;
        for (int index = 0; index < Body.Calls.Count; index++)
        {
            IOperation access = Body.Calls[index];
            if ((access.Callee()!.RefKind != RefKind.None || access.Type.IsView())
                && Views.HolderOf(access) is { } holder && reported?.Contains(holder) != true
                && CheckOperands(access, holder, index + 1))
            {
                (reported ??= []).Add(holder);
            }
        }

        Body.Assignments.ForEach(CheckThroughRef);
        foreach (IOperation call in Body.Calls)
        {
            if (call is IInvocationOperation invocation && invocation.TargetMethod.IsSource())
                CheckCallee(invocation);
        }
    }

    private bool CheckOperands(IOperation access, IOperation holder, int next)
    {
        List<View>? views = null;
        List<IOperation> calls = [];

        // The calls are listed in the order of the tree, so the holder's later operands come right after the access.
        for (; next < Body.Calls.Count && holder.Contains(Body.Calls[next]); next++)
        {
            IOperation call = Body.Calls[next];
            if (!access.Precedes(call) || call.Function() != holder.Function())
                continue;

            // A view that has been kept in a variable is the next rule's concern.
            views ??= access.Inputs().Any(input => input is ILocalReferenceOperation && input.Type.IsView())
                ? []
                : Facts.Views.Of(access);
            if (views.Count == 0)
                return false;
            if (HitBy(call, views) is { } view)
            {
                Report(Rules.HeldAddress, call.Syntax.GetLocation(), Fix.Hoist,
                    MayRedirect(holder, view.Owner) ? null : holder.Syntax,
                    call.Text(), view.Owner, access.Text());
                return true;
            }

            calls.Add(call);
        }

        return calls.Exists(call => CheckUnknown(call, access, holder));
    }

    // A ref that was taken just before the store is as good as the element itself.
    private void CheckThroughRef(IAssignmentOperation assignment)
    {
        IOperation slot = assignment.Target;
        while (slot is IFieldReferenceOperation { Instance: { Type.IsValueType: true } whole })
            slot = whole;
        if (Facts.Code.VariableOf(slot) is not { Only: { IsRef: true, Loop: null } }
            || assignment is ISimpleAssignmentOperation { IsRef: true })
        {
            return;
        }

        foreach (IOperation call in assignment.Value.DescendantsAndSelf())
        {
            if (CheckUnknown(call, slot, assignment))
                return;
        }
    }

    private bool CheckUnknown(IOperation call, IOperation access, IOperation holder)
    {
        if (!IsUnknown(call) || call.Function() != holder.Function()
            || Facts.Views.Of(access).Find(view => new Reach(Facts, Body, Member).LetsOthersMove(view, holder))
                is not { } view)
        {
            return false;
        }

        Report(Rules.UnknownCall, call.Syntax.GetLocation(), Fix.Hoist,
            access is ILocalReferenceOperation ? null : holder.Syntax, call.Text(), view.Owner, access.Text());
        return true;
    }

    // A delegate, or a member of the user's own that an override may replace.
    private bool IsUnknown(IOperation call)
    {
        if (call.Callee() is not { IsStatic: false } method)
            return false;
        if (method.MethodKind == MethodKind.DelegateInvoke)
            return Facts.Code.FunctionOf(call) is null;
        IOperation? target = Facts.Code.VariableOf(call.Receiver())?.Only?.Value?.Bare() ?? call.Receiver();
        bool isFinal = method.IsSealed || target is IObjectCreationOperation or { Type.IsSealed: true }
            || call is IInvocationOperation { IsVirtual: false };
        while (method.OverriddenMethod is { } inherited)
            method = inherited;
        return !isFinal && (method.IsVirtual || method.IsAbstract) && method.IsSource();
    }

    private View? HitBy(IOperation call, List<View> views) =>
        views.Find(view => Facts.Effects.ChangesOf(call).Any(change => change.Hits(view)));

    // Once an operand has run, the same words must still name the same container.
    private bool MayRedirect(IOperation holder, Place owner)
    {
        HashSet<ISymbol> path = [.. owner.Steps.OfType<ISymbol>()];
        path.UnionWith(holder.Descendants().Where(part => Facts.Owners.Holds(part.Type)).Select(Operations.Symbol)
            .OfType<ISymbol>());
        bool isNested = owner.Steps.Any(step => step is Element);
        HashSet<IOperation> seen = [holder];
        Queue<IOperation> pending = new(seen);
        while (pending.Count != 0)
        {
            if (seen.Count > MaxFunctions)
                return true;
            foreach (IOperation part in pending.Dequeue().Descendants())
            {
                if (part.Assignment() is { } assignment && assignment != holder && Facts.Owners.Holds(part.Type)
                    && (isNested || path.Contains(part.Symbol()!))
                    || isNested && part is IInvocationOperation { TargetMethod: var method } && method.IsLibrary()
                    && part.Receiver()?.Type is INamedTypeSymbol outer && outer.TypeArguments.Any(Facts.Owners.Holds)
                    && (!method.Adds() || method.Does(Effect.Shift)))
                {
                    return true;
                }

                if ((Facts.Code.FunctionOf(part) ?? Facts.Code.ImplementationOf(part)) is { } next && seen.Add(next))
                    pending.Enqueue(next);
            }
        }

        return false;
    }

    private void CheckCallee(IInvocationOperation call)
    {
        foreach (IArgumentOperation argument in call.Arguments)
        {
            if (argument.Parameter is { } parameter && (parameter.RefKind != RefKind.None) != parameter.Type.IsView())
                CheckPassed(call, argument.Value, function =>
                    Facts.Code.ParameterOf(function, parameter.Ordinal)?.Uses);
        }

        if (call.Instance is { Type: { IsValueType: true, IsRefLikeType: false } } instance)
            CheckPassed(call, instance, function => Facts.Code.BodyOf(function).UsesOfThis);
    }

    private void CheckPassed(IOperation call, IOperation passed, Func<IOperation, List<IOperation>?> usesIn)
    {
        if (Facts.Code.VariableOf(passed.Bare())?.Bindings.Count > 1
            || HitBy(call, Facts.Views.Of(passed)) is not { } view
            || Facts.Code.FunctionOf(call) is not { } function || usesIn(function) is not { } uses)
        {
            return;
        }

        uses = uses.FindAll(use => use.Parent is not IPropertyReferenceOperation { Property.Name: "Length" });
        HashSet<IOperation?> touches = [.. uses, .. uses.Select(Views.HolderOf)];
        Variable? parameter = Facts.Code.VariableOf(uses.FirstOrDefault());
        foreach (IOperation inner in Facts.Code.BodyOf(function).Calls)
        {
            if (inner.Function() == function && Facts.Effects.ChangesOf(inner).Any(Hits)
                && Facts.Code.FlowAround(inner).After(inner, step =>
                    parameter?.IsBoundAt(step) == true).Any(touches.Contains))
            {
                Report(Rules.PassedAddress, passed, call.Callee()!.Name, view.Owner, passed.Text());
                return;
            }
        }

        bool Hits(Change change) => Facts.Places.Translate(change.Place, call, function) is { } place
            && (change with { Place = place }).Hits(view);
    }
}
