namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0005. New memory must be disposed or handed on, on every way out that the code shows.</summary>
internal sealed class LeakCheck(Subject subject) : Check(subject)
{
    private readonly HashSet<IOperation?> _carriers = [];
    private readonly HashSet<Variable> _reported = [];

    public override void Run()
    {
        // Outer calls come first, so a value that is wrapped in another new one is reported once, as the outer one.
        foreach (IOperation call in Body.Calls)
        {
            if (!Facts.Owners.Holds(call.Type) || call.Callee()!.RefKind != RefKind.None)
                continue;
            Fate fate = Facts.Fates.Of(call);
            if (fate.Releases && fate.Local is not { UsingScope: null } || !Facts.Origins.IsNew(call)
                || !_carriers.Add(fate.Carrier))
            {
                continue;
            }

            // A bare HandOn only stands the guard down: the value has been handed on under another name.
            if (fate.Releases)
                CheckLocal(fate.Local!, fate.At, call);
            else if (call.Callee()!.Name != "HandOn" && !IsFreedInBulk(call))
                Report(Rules.NeverDisposed, call, call.Text());
        }

        foreach (Variable variable in Body.Variables)
        {
            // An out variable that is at most tested belongs to a call that is expected to fail.
            if (variable.Only is { Out: not null } binding && !variable.Uses.TrueForAll(IsTested)
                && Facts.Origins.IsNew(binding))
            {
                CheckLocal(variable, binding.At, binding.At);
            }
        }
    }

    private void CheckLocal(Variable local, IOperation binding, IOperation creation)
    {
        List<IOperation> releases = local.Uses.FindAll(use => Facts.Fates.Of(use).Releases
            || Facts.Fates.OfClosure(use) is { Outcome: Outcome.Returned } or { Into: not null });
        if (releases.Count == 0)
        {
            if (!IsFreedInBulk(creation) && _reported.Add(local))
                ReportLocal(Rules.NeverDisposed, local, releases, local.Symbol.Name);
        }
        else if (binding is IVariableDeclaratorOperation && FindExit(local, binding, releases) is { } exit
            && !IsFreedInBulk(creation))
        {
            if (local.IsBoundAt(exit))
                Report(Rules.Overwritten, exit, local.Symbol.Name, "Dispose the old value first");
            else
                ReportLocal(Rules.LeakOnExit, local, releases, local.Symbol.Name, Describe(exit));
        }
    }

    private void ReportLocal(
        DiagnosticDescriptor rule, Variable local, List<IOperation> releases, params object[] words)
    {
        SyntaxNode? declarator = local.Only?.At is IVariableDeclaratorOperation { Symbol.Type: var type } declared
            && type.IsDisposable() && !local.Uses.Exists(NeedsWritableVariable)
            && releases.TrueForAll(use => Facts.Fates.Of(use).At.Callee()?.Name == "Dispose") ? declared.Syntax : null;
        Report(rule, local.Symbol.Locations[0], Fix.AddUsing, declarator, words);
    }

    // An exit counts only if no release can come before it. Otherwise a flag might be keeping track.
    private IOperation? FindExit(Variable local, IOperation binding, List<IOperation> releases)
    {
        IOperation function = binding.Function();
        if (releases.Exists(use => use.Function() != function || IsInHandler(use)))
            return null;
        IOperation? block = binding.Ancestors().FirstOrDefault(outer => outer is IBlockOperation);
        if (local.Only is not null && IsReleasedAtOnce(binding, releases[0], block))
            return null;

        Flow flow = Facts.Code.FlowAround(binding);
        HashSet<IOperation> settled = [.. releases, .. local.Uses.Where(IsTested)];
        HashSet<IOperation> later = [.. settled.SelectMany(use => flow.After(use, step => step == binding))];
        bool isBuilt = releases.TrueForAll(use => Facts.Fates.Of(use).Outcome is Outcome.Returned or Outcome.Stored);
        bool endsProcess =
            function.Parent is null && Member is IMethodSymbol { IsStatic: true, Name: "Main" or "<Main>$" };
        foreach (IOperation step in flow.After(binding, step =>
            settled.Contains(step) || local.IsBoundAt(step) || step == block))
        {
            bool isExit = step switch
            {
                _ when step == block => settled.Count == 1 && !(endsProcess && block.Parent == function)
                    && !releases[0].Ancestors().Any(outer =>
                        outer is ILoopOperation or ISwitchOperation && block.Contains(outer)),
                _ when later.Contains(step) || IsInHandler(step, within: block) => false,
                IAssignmentOperation when local.IsBoundAt(step) => true,
                IBranchOperation { BranchKind: BranchKind.Continue } =>
                    step.Ancestors().First(outer => outer is ILoopOperation).Contains(binding),
                _ when endsProcess => false,
                IReturnOperation { Kind: OperationKind.Return or OperationKind.YieldBreak } => !step.IsImplicit,
                IThrowOperation => Facts.Effects.MayFail(step),
                _ => isBuilt && step.Callee() is not null && Facts.Effects.MayFail(step),
            };
            if (isExit)
                return step;
        }

        return null;
    }

    // One allocation from an allocator that this function disposes is no leak. One in each round of a loop is.
    private bool IsFreedInBulk(IOperation creation) =>
        creation.Callee().IsLibrary() && EndOfAllocator(creation) is { } end && end.Function() == creation.Function()
        && !creation.Ancestors().Any(outer => outer is ILoopOperation && !outer.Contains(end))
        || Facts.Lifetimes.IsInArena(creation);

    private IOperation? EndOfAllocator(IOperation creation) =>
        Facts.Lifetimes.ScopeOfAllocator(creation)?.Extent
        ?? (Lifetimes.AllocatorOf(creation) is { Type: { } type } allocator && type.FreesAllWhenDisposed()
            ? CallsOn(Facts.Places.Of(allocator)).FirstOrDefault(call => call.Callee()!.Name == "Dispose")
            : null);

    // The everyday case, which needs no flow graph: nothing between the two can leave the block.
    private bool IsReleasedAtOnce(IOperation binding, IOperation release, IOperation? block) =>
        release.Ancestors().FirstOrDefault(outer => outer.Parent == block)
            is IReturnOperation or IExpressionStatementOperation
        && !Body.Jumps.Concat(Body.Returns).Concat(Body.Throws).Concat(Body.Calls).Any(step =>
            binding.Precedes(step) && step.Precedes(release)
            && (step.Callee() is null ? !StaysInLoopAfter(binding, step) : Facts.Effects.MayFail(step)));

    private static bool StaysInLoopAfter(IOperation binding, IOperation jump) =>
        jump is IBranchOperation { BranchKind: BranchKind.Break or BranchKind.Continue }
        && jump.Ancestors().Any(outer => outer is ILoopOperation && binding.Precedes(outer));

    private static bool IsInHandler(IOperation operation, IOperation? within = null) =>
        operation.Ancestors().TakeWhile(outer => outer != within).Any(outer =>
            outer is ICatchClauseOperation || outer.Parent is ITryOperation attempt && attempt.Finally == outer);

    // Code that asks whether there is anything to dispose knows what it is doing. An empty block holds no memory.
    private static bool IsTested(IOperation use) => use.Parent switch
    {
        IPropertyReferenceOperation { Property.Name: var name } =>
            name is "IsAlive" or "IsOwned" || name == "IsEmpty" && use.Type.IsBlock(),
        _ => use.Type?.IsReferenceType == true && use.Parent is IConversionOperation { Parent: IBinaryOperation },
    };

    // A using variable can be neither passed by ref nor have its fields assigned.
    private static bool NeedsWritableVariable(IOperation use)
    {
        while (use.Type?.IsValueType == true && use.Parent is IMemberReferenceOperation member
            && member.Callee() is not { RefKind: RefKind.Ref })
        {
            use = member;
        }

        return use.Assignment() is not null
            || use.Parent
                is IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out } or IAddressOfOperation;
    }

    private static string Describe(IOperation exit) => exit switch
    {
        IBlockOperation => "on the path that neither disposes it nor hands it on",
        IBranchOperation => $"at the continue on line {exit.Line()}",
        IReturnOperation => $"at the return on line {exit.Line()}",
        IThrowOperation => $"at the throw on line {exit.Line()}",
        _ => $"if '{exit.Text()}' on line {exit.Line()} throws",
    };
}
