using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0007. An assignment disposes nothing, which is a leak if the slot holds a live owner.</summary>
internal sealed class OverwriteCheck(Subject subject) : Check(subject)
{
    private const int MaxCallers = 3;

    public override void Run()
    {
        foreach (IAssignmentOperation assignment in Body.Assignments)
        {
            if (assignment is not ISimpleAssignmentOperation { IsRef: false, Target: var target }
                || !Facts.Owners.Holds(target.Type) || !target.Type!.IsDisposable() || !target.IsPlainSlot()
                || target is ILocalReferenceOperation { Local.IsRef: false })
            {
                continue;
            }

            IOperation slot = target;
            while (slot is IMemberReferenceOperation { Instance: { Type.IsValueType: true } whole } part
                && !part.Member.IsLibrary() && !part.Member.IsBorrowed())
            {
                slot = whole;
            }

            if (slot is ILocalReferenceOperation { Local.IsRef: true }
                && Body[slot.Symbol()] is { Only.Value: { } held } local
                && !local.Uses.Exists(use => IsSeenTo(use, target)))
            {
                slot = held;
            }

            if (slot is IParameterReferenceOperation { Parameter.RefKind: RefKind.Ref }
                && Facts.Origins.IsOwned(assignment.Value) && Facts.Lenders.CallerOf(slot) is not null
                && !Body[slot.Symbol()]!.Uses.Exists(use => IsSeenTo(use, target)))
            {
                Report(Rules.Overwritten, assignment, target.Text(), "Dispose the old value first");
            }
            else if (slot.Callee() is { RefKind: RefKind.Ref } method && method.IsLibrary()
                && slot.Receiver() is { } container)
            {
                CheckElement(assignment, slot, container);
            }
            else if (target is IMemberReferenceOperation member && !member.Member.IsBorrowed())
            {
                CheckMember(assignment, member.Instance, target.Symbol()!);
            }
        }
    }

    private void CheckElement(IAssignmentOperation assignment, IOperation slot, IOperation container)
    {
        if (!container.Type.IsHandle() || !slot.Type!.IsDisposable()
            || !(IsHandedIn(assignment.Value.Bare()) || IsOnlyEmptied(assignment, slot, container))
            || Facts.Places.Of(container) is not { } place
            || !(container.Type.IsMap() ? MayHaveKey(slot, container, place) : IsFull(container, place, assignment))
            || CallsOn(place).Any(call =>
                call != slot && call.Type.Same(slot.Type) && IsSeenTo(call, assignment.Target))
            || Facts.Lifetimes.IsInArena(assignment.Value) || Facts.Lifetimes.IsInArena(container)
            || place.Root is not ILocalSymbol && CallersSeeTo(Member, assignment.Target, MaxCallers))
        {
            return;
        }

        // Set frees the old element, so nothing else here may have looked at one.
        bool hasSet = slot == assignment.Target && !container.Type.IsBlock()
            && (container.Type.IsMap() || !container.Type!.GetMembers("Set").IsEmpty);
        bool canFix = hasSet && assignment.Parent is IExpressionStatementOperation
            && slot.Syntax is ElementAccessExpressionSyntax && slot.Input(0)?.Type?.Name != "Index"
            && Member.IsInternal() && !Body.KeepsViews
            && !Body.Variables.Any(variable => variable.Only?.Loop is not null)
            && CallsOn(place).All(call => call == slot || call.Type is { SpecialType: not SpecialType.None });
        Report(Rules.Overwritten, assignment.Syntax.GetLocation(), Fix.UseSet, canFix ? assignment.Syntax : null,
            assignment.Target.Text(),
            !hasSet ? "Dispose the old value first"
            : container.Type.IsMap() ? "Use the map's setter or Set, which dispose it" : "Call Set, which disposes it");
    }

    // A caller that disposes or keeps an element of this type may well have the old one.
    private bool CallersSeeTo(ISymbol method, IOperation target, int depth) =>
        depth > 0 && Facts.Inflows.CallsOf(method).Select(call => call.Root()).Distinct().Any(caller =>
            Facts.Code.BodyOf(caller) is var body && body.Calls.Concat(body.Variables.SelectMany(local => local.Uses))
                .Any(read => read.Type.Same(target.Type) && read != target && IsSeenTo(read, target)
                    && Facts.Lenders.Of(read) is not null)
            || caller.SemanticModel!.GetDeclaredSymbol(caller.Syntax) is { } outer
            && CallersSeeTo(outer, target, depth - 1));

    // A member that is filled as its object is made, and is then filled again by code that never looks at it.
    private void CheckMember(IAssignmentOperation assignment, IOperation? owner, ISymbol member)
    {
        if (!member.IsSource() || member is IFieldSymbol { AssociatedSymbol: not null })
            return;
        bool isInitializer =
            assignment.Parent is IObjectOrCollectionInitializerOperation { Parent: IObjectCreationOperation };
        bool isConstructor = (owner is null || owner.IsThis())
            && Member is IMethodSymbol { MethodKind: MethodKind.Constructor or MethodKind.StaticConstructor };
        if (!isInitializer && owner is not null && !owner.IsThis()
            || isConstructor && Facts.Code.InitialValue(member) is null
            || !Facts.Origins.IsOwned(assignment.Value) || Facts.Lifetimes.IsInArena(assignment.Value)
            || (FirstValue(member, assignment) is { } first ? Facts.Lifetimes.IsInArena(first)
                : isInitializer || !MayRunTwice(assignment)))
        {
            return;
        }

        bool isSeenTo = !isInitializer
            && (assignment.Root().Descendants().Any(part => member.Same(part.Symbol())
                ? IsSeenTo(part, assignment.Target)
                : part.IsThis() && part.Parent is not IMemberReferenceOperation && !assignment.Precedes(part))
            || Member is IMethodSymbol method && !isConstructor
            && Facts.Inflows.IsCalledWithin(method, Member.ContainingType)
            || Body.Calls.Exists(call =>
                (call.Callee()!.Name == "Dispose" || call.Callee().DoesAny(Effect.Free | Effect.Rewind))
                && call.Receiver()?.Type.IsAllocator() == true));
        if (!isSeenTo)
            Report(Rules.Overwritten, assignment, assignment.Target.Text(), "Dispose the old value first");
    }

    // Nothing says that the method runs once: no guard, no framework that calls it, and no name that sets things up.
    private bool MayRunTwice(IAssignmentOperation assignment) =>
        Member is IMethodSymbol { MethodKind: MethodKind.Ordinary, IsOverride: false } method
        && method.DeclaredAccessibility is Accessibility.Public or Accessibility.Internal
        && method.GetAttributes().IsEmpty
        && !method.HasVerb("Init", "Initialize", "Setup", "Start", "Awake", "Open", "On")
        && assignment.Function().Parent is null
        && !assignment.Function().Descendants().Any(part => part is IConditionalOperation { Condition: var test }
            && test.Precedes(assignment) && test.DescendantsAndSelf().Any(input => input is IFieldReferenceOperation
                || input.IsThis())
            && !test.Descendants().Any(input => input is IParameterReferenceOperation));

    private IOperation? FirstValue(ISymbol member, IOperation assignment) =>
        (Facts.Code.InitialValue(member) ?? (Member is IMethodSymbol { MethodKind: MethodKind.Constructor } ? null
            : Facts.Origins.ConstructedValues(member).FirstOrDefault())) is { } first && Facts.Origins.IsNew(first)
        && !first.Ancestors().Any(outer => outer is IConditionalOperation) && first.Parent != assignment
            ? first
            : null;

    private bool IsHandedIn(IOperation value) => value is IParameterReferenceOperation { Parameter: var parameter }
        ? !parameter.IsBorrowed()
        : Facts.Origins.IsOwned(value);

    // An element is set to default by a function that has no other use for the container.
    private static bool IsOnlyEmptied(IAssignmentOperation assignment, IOperation slot, IOperation container) =>
        assignment.Value.IsDefault() && container.Symbol() is { } symbol && assignment.Root().Descendants().All(use =>
            !symbol.Same(use.Symbol()) || use.Parent == slot
            || use.Parent!.Type?.SpecialType > SpecialType.System_Void);

    // The function moves, disposes or tests the old value, as a swap or a heap's sift does.
    private bool IsSeenTo(IOperation use, IOperation target)
    {
        while (!use.Type.Same(target.Type) && use.Parent is IMemberReferenceOperation part && !use.Type.IsLibrary())
            use = part;
        return use.Assignment() is null && (Facts.Fates.Of(use).Releases || use.IsTested()
            || use.Parent is IPropertyReferenceOperation { Property.Name: "IsEmpty" }
            || use.Parent is IMemberReferenceOperation inner && inner.IsTested()
            && !inner.Parent!.Descendants().Any(other => other is IParameterReferenceOperation { Type: { } size }
                && size.IsPlain()));
    }

    // Unless the code asks, or has just made the map, the key may be there already.
    private bool MayHaveKey(IOperation slot, IOperation map, Place place) =>
        !slot.Arguments().Any(argument =>
            argument.Parameter?.RefKind == RefKind.Out && argument.Value is not IDiscardOperation)
        && !CallsOn(place).Any(call => call != slot && call.Callee()!.Asks() || call.Callee().Does(Effect.RemoveAt))
        && (Facts.Lifetimes.CreationOf(map) is null
            || slot.Ancestors().Any(outer => outer is IForEachLoopOperation or IWhileLoopOperation)
            || CallsOn(place).Any(call => call.Precedes(slot) && call.Text() == slot.Text()));

    // A block starts with empty slots, and so does a container that is made or resized to a count.
    private bool IsFull(IOperation container, Place place, IAssignmentOperation assignment)
    {
        IOperation value = assignment.Value;
        if (container.Type.IsBlock() || container.Type.IsPending())
            return false;
        bool isAddedTo = false;
        foreach (IOperation call in CallsOn(place))
        {
            IMethodSymbol method = call.Callee()!;
            if (method.Does(Effect.Count) || method.Adds() && call.Inputs().Last() is var item
                && (item.IsDefault() || item is IObjectCreationOperation && !Facts.Origins.IsNew(item)))
                return false;
            isAddedTo |= method.Adds();
        }

        if (Facts.Code.VariableOf(container) is { Symbol: ILocalSymbol })
            return Facts.Lifetimes.CreationOf(container) is { } creation ? !HasEmptySlots(creation) : isAddedTo;
        if (container.Symbol() is not { } symbol || !symbol.IsSource())
            return isAddedTo;
        bool isEmptyContainer = Facts.Lifetimes.CreationOf(value.Bare()) is { } made
            && (made.Inputs().Count() == 1 || Room.CapacityOf(made) is not null);
        return (isAddedTo || !isEmptyContainer) && !Facts.Inflows.IsCalledOn(symbol, "Resize")
            && !Facts.Inflows.Of(symbol).Any(given =>
                Facts.Lifetimes.CreationOf(given.Bare()) is { } creation && HasEmptySlots(creation));
    }

    private static bool HasEmptySlots(IOperation creation) => creation.Arguments().Any(argument =>
        argument.Parameter?.Name == "count" || argument.Parameter?.Name == "value" && argument.Value.IsDefault());
}
