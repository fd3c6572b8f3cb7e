using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0002. Looks for a path on which a view is taken, then its memory goes, and then it is used.</summary>
internal sealed class DanglingViewCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        HashSet<IOperation?> reported = [];
        foreach (Variable variable in Body.Variables)
        {
            if (Views.IsView(variable)
                && variable.Bindings.Find(binding => CheckVariable(variable, binding)) is { } wrong)
                reported.Add(wrong.Loop);
        }

        foreach (IForEachLoopOperation loop in Body.Loops)
        {
            if (!reported.Contains(loop))
                CheckLoop(loop);
        }

        foreach (IReturnOperation exit in Body.Returns)
        {
            if (exit is { Kind: OperationKind.Return, ReturnedValue: { } value })
                CheckEscape(value, "returned", byRef: value.Syntax.Parent is RefExpressionSyntax);
        }

        foreach (IAssignmentOperation assignment in Body.Assignments)
        {
            if (assignment.Value.Type.IsView()
                && new Outliving(Facts, Body).IsKeptOutside(assignment, assignment.Target))
                CheckEscape(assignment.Value, $"stored in '{assignment.Target.Text()}'", byRef: false);
        }
    }

    private bool CheckVariable(Variable variable, Binding binding)
    {
        if (variable.Uses.Count == 0 || Facts.Views.Of(variable, binding) is not { } view)
            return false;
        IOperation last = variable.Uses[variable.Uses.Count - 1];
        int start = binding.At.Syntax.SpanStart;
        int end = (last.Ancestors().LastOrDefault(outer => outer is ILoopOperation && !outer.Contains(binding.At))
            ?? Views.HolderOf(last) ?? last).Syntax.Span.End;
        List<IOperation> ends = [.. Body.Calls.Where(call =>
            call.Syntax.SpanStart >= start && call.Syntax.SpanStart < end && Ends(call, view))];
        Scope? scope = binding.At is IAssignmentOperation ? Facts.Lifetimes.ScopeOf(view) : null;
        if (scope is not null && !scope.Extent.Contains(last))
            ends.Add(scope.Extent);
        if (ends.Count == 0)
            return false;

        Flow flow = Facts.Code.FlowAround(binding.At);
        List<IOperation> uses = variable.Uses.FindAll(ReachesMemory);
        foreach (IOperation ending in flow.After(binding.At, step =>
            variable.IsBoundAt(step) || Redirects(step, view.Owner)))
        {
            if (!ends.Contains(ending) || variable.IsBoundAt(ending))
                continue;
            foreach (IOperation step in flow.After(ending, variable.IsBoundAt))
            {
                if (uses.Find(use => use == step || Views.HolderOf(use) == step) is { } late)
                {
                    Report(Rules.DanglingView, late, variable.Symbol.Name, ending == scope?.Extent
                        ? $"the end of the using of '{scope.Name}'"
                        : $"'{ending.Text()}' on line {ending.Line()}");
                    return true;
                }
            }
        }

        return false;
    }

    // A map lets its values be overwritten during a loop, and a loop by value over a container is checked as it runs.
    private void CheckLoop(IForEachLoopOperation loop)
    {
        bool isByRef = loop.LoopControlVariable is IVariableDeclaratorOperation { Symbol.IsRef: true };
        if (!isByRef && !loop.Collection.Bare().Type.IsView()
            || Facts.Views.OfElements(loop) is not { } view || view.Source.Type.IsMap()
            || Facts.Code.VariableOf(loop.Collection.Bare()) is { } kept && Views.IsView(kept) && kept.Only is null)
        {
            return;
        }

        foreach (IOperation call in Body.Calls)
        {
            if (loop.Body.Contains(call) && Ends(call, view) && call.Function() == loop.Function()
                && Facts.Code.FlowAround(loop).After(call, step => !loop.Body.Contains(step)).Contains(loop))
            {
                Report(Rules.DanglingLoop, call, call.Text());
                return;
            }
        }
    }

    private void CheckEscape(IOperation value, string how, bool byRef)
    {
        if ((byRef ? Facts.Views.OfAddress(value) : Facts.Views.OfValue(value)) is { } view
            && Facts.Lifetimes.ScopeOf(view) is { } scope && scope.Extent.Function() == value.Function())
        {
            Report(Rules.EscapingView, value, value.Text(), how, scope.Name);
        }
    }

    private bool Ends(IOperation call, View view)
    {
        foreach (Change change in Facts.Effects.ChangesOf(call))
        {
            if (change.Hits(view.Owner))
                return change.Kind != ChangeKind.Grow || !UsesReservedRoom(call, view);
            if (change.Kind is ChangeKind.Free or ChangeKind.Restore
                && Facts.Lifetimes.CreationOf(view.Source) is { } creation
                && Lifetimes.AllocatorOf(creation) is { } allocator && Facts.Places.Of(allocator) == change.Place
                && (change.Kind == ChangeKind.Free
                    || Facts.Code.VariableOf(call.Input(0))?.Only?.At.Precedes(creation) == true))
            {
                return true;
            }
        }

        return false;
    }

    // Whoever reserves room first has most likely done so in order that nothing moves.
    private bool UsesReservedRoom(IOperation call, View view) =>
        call.Callee()!.Name is not ("EnsureCapacity" or "TrimExcess")
        && (Facts.Lifetimes.CreationOf(view.Source)?.Callee()!.HasVerb("WithCapacity") == true
            || CallsOn(view.Owner).Any(other =>
                other.Callee()!.HasVerb("EnsureCapacity") && other.Precedes(view.Source)));

    // A span's length and a pointer's own value are harmless to read.
    private static bool ReachesMemory(IOperation use) => !use.Type.IsView() || use.Parent switch
    {
        IPropertyReferenceOperation { Property.Name: "Length" or "IsEmpty" } => false,
        IBinaryOperation or IConversionOperation => use.Parent.Type.IsView() && ReachesMemory(use.Parent),
        _ => true,
    };
}
