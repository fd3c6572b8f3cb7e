using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0007. Assigning through a ref disposes nothing, which is a leak if the slot holds a live owner.</summary>
internal sealed class OverwriteCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        foreach (IAssignmentOperation assignment in Body.Assignments)
        {
            if (assignment is not ISimpleAssignmentOperation { Target: IPropertyReferenceOperation slot }
                || slot is not { Property.RefKind: RefKind.Ref, Instance: { } container } || !container.Type.IsHandle()
                || !Facts.Owners.Holds(slot.Type) || !slot.Type!.IsDisposable() || !IsHandedIn(assignment.Value.Bare())
                || Facts.Places.Of(container) is not { } place || IsOldValueSeenTo(slot, place)
                || !(WasFilledJustBefore(assignment) || IsFull(container, place, assignment.Value))
                || Facts.Lifetimes.IsInArena(assignment.Value) || Facts.Lifetimes.IsInArena(container))
            {
                continue;
            }

            bool hasSet = !container.Type.IsBlock() && !container.Type!.GetMembers("Set").IsEmpty;
            bool canFix = hasSet && assignment.Parent is IExpressionStatementOperation
                && slot.Syntax is ElementAccessExpressionSyntax && slot.Input(0)?.Type?.Name != "Index";
            Report(Rules.Overwritten, assignment.Syntax.GetLocation(), Fix.UseSet, canFix ? assignment.Syntax : null,
                slot.Text(), hasSet ? "Call Set, which disposes it" : "Dispose the old value first");
        }
    }

    private bool IsHandedIn(IOperation value) => value is IParameterReferenceOperation { Parameter: var parameter }
        ? !parameter.IsBorrowed()
        : Facts.Origins.IsOwned(value);

    // The function moves, disposes or tests elements, as a swap or a heap's sift does.
    private bool IsOldValueSeenTo(IOperation slot, Place container) => CallsOn(container).Any(call =>
        call != slot && call.Type.Same(slot.Type) && call.Assignment() is null
        && (Facts.Fates.Of(call).Releases
            || call.Parent is IPropertyReferenceOperation { Property.Name: "IsAlive" or "IsEmpty" }));

    private bool WasFilledJustBefore(IAssignmentOperation assignment) =>
        Facts.Places.Of(assignment.Target) is { } slot && Body.Assignments.Exists(earlier =>
            earlier.Precedes(assignment) && earlier.Parent?.Parent is IBlockOperation block
                && block.Contains(assignment)
            && Facts.Places.Of(earlier.Target) == slot && Facts.Origins.IsOwned(earlier.Value)
            && Facts.Code.FlowAround(earlier).After(earlier, step => Redirects(step, slot)).Contains(assignment));

    // A block starts with empty slots, and so does a container that is made or resized to a count.
    private bool IsFull(IOperation container, Place place, IOperation value)
    {
        if (container.Type.IsBlock() || container.Type.IsPending())
            return false;
        bool isAddedTo = false;
        foreach (IOperation call in CallsOn(place))
        {
            IMethodSymbol method = call.Callee()!;
            if (method.HasVerb("Resize") || method.Adds() && call.Inputs().Last().IsDefault())
                return false;
            isAddedTo |= method.Adds();
        }

        if (Facts.Code.VariableOf(container) is { Symbol: ILocalSymbol })
            return Facts.Lifetimes.CreationOf(container) is { } creation ? !HasEmptySlots(creation) : isAddedTo;
        if (container.Symbol() is not { } symbol || !symbol.IsSource())
            return isAddedTo;
        bool isEmptyContainer = Facts.Lifetimes.CreationOf(value.Bare()) is { } made
            && (made.Inputs().Count() == 1 || made.Callee()!.HasVerb("WithCapacity"));
        return (isAddedTo || !isEmptyContainer) && !Facts.Inflows.IsCalledOn(symbol, "Resize")
            && !Facts.Inflows.Of(symbol).Any(given =>
                Facts.Lifetimes.CreationOf(given.Bare()) is { } creation && HasEmptySlots(creation));
    }

    private static bool HasEmptySlots(IOperation creation) => creation.Arguments().Any(argument =>
        argument.Parameter?.Name == "count" || argument.Parameter?.Name == "value" && argument.Value.IsDefault());
}
