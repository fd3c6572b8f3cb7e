using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Tracking;

/// <summary>
/// The order in which one function's operations may run. A finally appears once for each place that it may go on to,
/// so that a path through it stays apart from the others.
/// </summary>
/// <remarks>Roslyn's own graph rewrites the operations, which the other classes could then not recognise.</remarks>
internal sealed class Flow
{
    // A finally within a finally is copied for each copy of the outer one, so the copies need a bound.
    private const int MaxFinallyNesting = 3;

    private readonly Dictionary<ISymbol, (Step Step, Frame? Frame)> _labels = new(SymbolEqualityComparer.Default);
    private readonly Step _return;
    private readonly Step _throw;
    private Frame? _frame;
    private int _finallyNesting;
    private ILookup<IOperation, Step>? _runs;

    public Flow(IOperation function)
    {
        _return = new Step(StepKind.Return, function);
        _throw = new Step(StepKind.Throw, function);
        Steps = Sort(Sequence(function.Children, _return));
    }

    /// <summary>The steps that can be reached, each before those that follow it, apart from loops.</summary>
    public List<Step> Steps { get; }

    public bool HasLoops { get; private set; }

    public bool HasHandlers { get; private set; }

    /// <summary>
    /// What may run after <paramref name="start"/>, if nothing throws. A path ends at its first stop.
    /// </summary>
    public IEnumerable<IOperation> After(IOperation start, Func<IOperation, bool> isStop)
    {
        _runs ??= Steps.Where(step => step.Kind == StepKind.Run).ToLookup(step => step.Operation);
        HashSet<Step> seen = [];
        Queue<Step> pending = new(_runs[start].SelectMany(step => step.Next));
        while (pending.Count != 0)
        {
            Step step = pending.Dequeue();
            if (!seen.Add(step))
                continue;
            if (step.Kind == StepKind.Run)
            {
                yield return step.Operation;
                if (isStop(step.Operation))
                    continue;
            }

            foreach (Step next in step.Next)
                pending.Enqueue(next);
        }
    }

    // Works backwards: given what follows an operation, it returns where the operation begins.
    private Step Build(IOperation? operation, Step next)
    {
        if (operation is null)
            return next;
        RuntimeHelpers.EnsureSufficientExecutionStack();
        switch (operation.Kind)
        {
            case OperationKind.AnonymousFunction or OperationKind.LocalFunction or OperationKind.NameOf
                or OperationKind.Literal:
                return next;

            // Most of a function is arithmetic, which needs no steps.
            case OperationKind.LocalReference when operation is ILocalReferenceOperation { Local: var local } use:
                return local.Type.IsPlain() && !local.IsRef && !use.IsDeclaration ? next : Run(operation, next);
            case OperationKind.ParameterReference when operation
                is IParameterReferenceOperation { Parameter: var given }:
                return given.Type.IsPlain() && given.RefKind == RefKind.None ? next : Run(operation, next);
            case OperationKind.InstanceReference:
                return operation.Type?.IsValueType == true ? Run(operation, next) : next;
            case OperationKind.Conversion when operation is IConversionOperation { OperatorMethod: null } conversion:
                return Build(conversion.Operand, next);
            case OperationKind.FieldReference:
                return Build(((IFieldReferenceOperation)operation).Instance, Run(operation, next));
            case OperationKind.PropertyReference when operation is IPropertyReferenceOperation property:
                return Build(property.Instance, Sequence(property.Arguments, Run(operation, next)));
            case OperationKind.VariableInitializer:
                return Build(((IVariableInitializerOperation)operation).Value, next);
            case OperationKind.VariableDeclarationGroup:
                return Sequence(((IVariableDeclarationGroupOperation)operation).Declarations, next);
            case OperationKind.VariableDeclaration:
                return Sequence(((IVariableDeclarationOperation)operation).Declarators, next);
            case OperationKind.VariableDeclarator:
                return Build(((IVariableDeclaratorOperation)operation).Initializer, Run(operation, next));
            case OperationKind.SimpleAssignment or OperationKind.CompoundAssignment
                when operation is IAssignmentOperation assignment:
                return Build(assignment.Target, Build(assignment.Value, Run(operation, next)));
            case OperationKind.Argument:
                return Build(((IArgumentOperation)operation).Value, next);
            case OperationKind.ExpressionStatement:
                return Build(((IExpressionStatementOperation)operation).Operation, next);
            case OperationKind.Block when operation is IBlockOperation block:
                return block.Locals.IsEmpty ? Sequence(block.Operations, next) : Within(block, block.Operations, next);
            case OperationKind.Using when operation is IUsingOperation statement:
                return Build(statement.Resources, Within(statement, ImmutableArray.Create(statement.Body), next));
            case OperationKind.Conditional when operation is IConditionalOperation choice:
                return Test(choice.Condition, Build(choice.WhenTrue, next), Build(choice.WhenFalse, next));
            case OperationKind.Binary when operation is IBinaryOperation
            {
                OperatorKind: BinaryOperatorKind.ConditionalAnd or BinaryOperatorKind.ConditionalOr,
            }:
                return Test(operation, next, next);
            case OperationKind.Binary when operation is IBinaryOperation { OperatorMethod: null } binary:
                return Build(binary.LeftOperand, Build(binary.RightOperand, next));
            case OperationKind.Coalesce when operation is ICoalesceOperation coalesce:
                return Fork(coalesce.Value, next, Build(coalesce.WhenNull, next));
            case OperationKind.ConditionalAccess when operation is IConditionalAccessOperation access:
                return Fork(access.Operation, Build(access.WhenNotNull, next), next);
            case OperationKind.SwitchExpression when operation is ISwitchExpressionOperation choice:
                return Choose(choice, next);
            case OperationKind.Switch:
                return Switch((ISwitchOperation)operation, next);
            case OperationKind.Loop:
                return Loop((ILoopOperation)operation, next);
            case OperationKind.Try:
                return Try((ITryOperation)operation, next);
            case OperationKind.Branch:
                return Run(operation, Jump((IBranchOperation)operation));
            case OperationKind.Labeled when operation is ILabeledOperation labeled:
                HasLoops = true;
                Step label = Target(labeled.Label, labeled);
                label.Next = [Build(labeled.Operation, next)];
                return label;
            case OperationKind.Return or OperationKind.YieldBreak:
                return Sequence(operation.Children, Run(operation, Unwind(_frame, null, _return)));
            case OperationKind.Throw:
                return Sequence(operation.Children, Risk(Run(operation)));
            case OperationKind.Invocation when operation is IInvocationOperation call:
                Step made = Risk(NeverReturns(call.TargetMethod) ? Run(call) : Run(call, next));
                return Build(call.Instance, Sequence(call.Arguments, made));
            case OperationKind.ObjectCreation or OperationKind.Await or OperationKind.YieldReturn:
                return Sequence(operation.Children, Risk(Run(operation, next)));
            default:
                return Sequence(operation.Children, Run(operation, next));
        }
    }

    // What a try with a catch throws is taken to be caught there.
    private Step Try(ITryOperation attempt, Step next)
    {
        HasHandlers = true;
        Frame? outer = _frame;
        if (attempt.Finally is not null)
            next = Leave(_frame = new Frame(outer, attempt), next);
        if (!attempt.Catches.IsEmpty)
        {
            Step[] handlers = [.. attempt.Catches.Select(clause => Build(clause, next))];
            _frame = new Frame(_frame, attempt.Catches[0]) { Fault = new Step(StepKind.Junction, attempt, handlers) };
        }

        Step start = Build(attempt.Body, next);
        _frame = outer;
        return start;
    }

    private Step Within(IOperation scope, ImmutableArray<IOperation> statements, Step next)
    {
        Frame frame = _frame = new Frame(_frame, scope);
        Step start = Sequence(statements, Leave(frame, next));
        _frame = frame.Outer;
        return start;
    }

    private Step Leave(Frame frame, Step next)
    {
        if (frame.Scope is ICatchClauseOperation)
            return next;
        if (frame.Exits.TryGetValue(next, out Step exit))
            return exit;
        if (frame.Scope is not ITryOperation attempt)
            return frame.Exits[next] = new Step(StepKind.Leave, frame.Scope, next);
        if (_finallyNesting == MaxFinallyNesting)
            return new Step(StepKind.Junction, attempt);
        (Frame? inner, _frame) = (_frame, frame.Outer);
        _finallyNesting++;
        exit = frame.Exits[next] = Build(attempt.Finally, next);
        _finallyNesting--;
        _frame = inner;
        return exit;
    }

    private Step Unwind(Frame? from, Frame? to, Step target) =>
        from is null || from == to ? target : Leave(from, Unwind(from.Outer, to, target));

    private Step Risk(Step step)
    {
        step.Fault = FaultOf(_frame);
        return step;
    }

    private Step FaultOf(Frame? frame) => frame is null ? _throw : frame.Fault ??= Leave(frame, FaultOf(frame.Outer));

    private Step Jump(IBranchOperation jump)
    {
        if (jump.BranchKind != BranchKind.GoTo && _labels.TryGetValue(jump.Target, out (Step Step, Frame? Frame) label))
            return Unwind(_frame, label.Frame, label.Step);
        Frame? to = _frame;
        while (to is not null && jump.Target.Locations is [var at, ..]
            && !(to.Scope is ICatchClauseOperation ? to.Scope.Parent! : to.Scope).Syntax.Span.Contains(at.SourceSpan))
        {
            to = to.Outer;
        }

        return Unwind(_frame, to, Target(jump.Target, jump));
    }

    private Step Target(ILabelSymbol label, IOperation at)
    {
        if (!_labels.TryGetValue(label, out (Step Step, Frame? Frame) known))
            _labels[label] = known = (new Step(StepKind.Junction, at), null);
        return known.Step;
    }

    private Step Switch(ISwitchOperation choice, Step next)
    {
        _labels[choice.ExitLabel] = (next, _frame);
        List<Step> cases = [];
        bool hasDefault = false;
        foreach (ISwitchCaseOperation section in choice.Cases)
        {
            Step body = Sequence(section.Body, next);
            foreach (ICaseClauseOperation clause in section.Clauses)
            {
                hasDefault |= clause.CaseKind == CaseKind.Default;
                cases.Add(Build(clause, body));
                if (clause.Label is { } label)
                    Target(label, clause).Next = [body];
            }
        }

        if (!hasDefault)
        {
            bool isOpen = choice.Value.Type is { SpecialType: > SpecialType.System_Boolean }
                && choice.Cases.All(section => section.Clauses.All(clause => clause.CaseKind != CaseKind.Pattern));
            cases.Add(isOpen ? next : new Step(StepKind.Unmatched, choice, next));
        }

        return Choose(choice.Value, cases);
    }

    private Step Loop(ILoopOperation loop, Step next)
    {
        HasLoops = true;
        Step again = new(StepKind.Junction, loop);
        Step head = new(StepKind.Junction, loop);
        _labels[loop.ExitLabel] = (next, _frame);
        _labels[loop.ContinueLabel] = (again, _frame);
        Step body = Build(loop.Body, again);
        switch (loop)
        {
            case IForEachLoopOperation each:
                again.Next = [head];
                head.Next = [Run(each, Branches(each, Build(each.LoopControlVariable, body), next))];
                return Build(each.Collection, new Step(StepKind.Enter, each, head));
            case IForLoopOperation counted:
                again.Next = [Sequence(counted.AtLoopBottom, head)];
                head.Next = [Test(counted.Condition, body, next)];
                return Sequence(counted.Before, head);
            case IWhileLoopOperation { ConditionIsTop: false } repeated:
                again.Next = [Test(repeated.Condition, head, next)];
                head.Next = [body];
                return head;
            default:
                again.Next = [head];
                head.Next = [Test(((IWhileLoopOperation)loop).Condition, body, next)];
                return head;
        }
    }

    private Step Test(IOperation? condition, Step yes, Step no)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return condition switch
        {
            null or { ConstantValue: { HasValue: true, Value: true } } => yes,
            { ConstantValue: { HasValue: true, Value: false } } => no,
            IUnaryOperation { OperatorKind: UnaryOperatorKind.Not, OperatorMethod: null } not =>
                Test(not.Operand, no, yes),
            IBinaryOperation { OperatorKind: BinaryOperatorKind.ConditionalAnd } both =>
                Test(both.LeftOperand, Test(both.RightOperand, yes, no), no),
            IBinaryOperation { OperatorKind: BinaryOperatorKind.ConditionalOr } either =>
                Test(either.LeftOperand, yes, Test(either.RightOperand, yes, no)),
            _ => Fork(condition, yes, no),
        };
    }

    private Step Fork(IOperation value, Step yes, Step no) =>
        Build(value, new Step(StepKind.Junction, value, Branches(value, yes, no)));

    private Step Choose(ISwitchExpressionOperation choice, Step next) =>
        Choose(choice.Value, choice.Arms.Select(arm => Build(arm, next)));

    private Step Choose(IOperation value, IEnumerable<Step> cases) => Build(
        value, new Step(StepKind.Junction, value, [.. cases.Select(start => new Step(StepKind.Yes, value, start))]));

    private Step Sequence(IEnumerable<IOperation> operations, Step next) =>
        Sequence(operations.ToImmutableArray(), next);

    private Step Sequence<T>(ImmutableArray<T> operations, Step next) where T : class, IOperation
    {
        for (int index = operations.Length - 1; index >= 0; index--)
            next = Build(operations[index], next);
        return next;
    }

    private static Step[] Branches(IOperation value, Step yes, Step no) =>
        [new Step(StepKind.Yes, value, yes), new Step(StepKind.No, value, no)];

    private static Step Run(IOperation operation, params Step[] next) => new(StepKind.Run, operation, next);

    private static bool NeverReturns(IMethodSymbol method) =>
        method.ReturnsVoid && !method.IsLibrary() && method.Has("DoesNotReturnAttribute");

    // Reverse postorder, without recursion, since a path is as long as the function.
    private static List<Step> Sort(Step entry)
    {
        List<Step> steps = [];
        Stack<(Step Step, int Edges)> path = new();
        path.Push((entry, entry.Next.Length + 1));
        entry.Order = 0;
        while (path.Count != 0)
        {
            (Step step, int edges) = path.Pop();
            if (edges-- == 0)
            {
                steps.Add(step);
                continue;
            }

            path.Push((step, edges));
            if ((edges == step.Next.Length ? step.Fault : step.Next[edges]) is { Order: < 0 } next)
            {
                next.Order = 0;
                path.Push((next, next.Next.Length + 1));
            }
        }

        steps.Reverse();
        for (int order = 0; order < steps.Count; order++)
            steps[order].Order = order;
        return steps;
    }

    /// <summary>A block, a using, a try with a finally, or, for the body of a try, its first catch.</summary>
    private sealed class Frame(Frame? outer, IOperation scope)
    {
        public Frame? Outer => outer;

        public IOperation Scope => scope;

        public Step? Fault { get; set; }

        public Dictionary<Step, Step> Exits { get; } = [];
    }
}
