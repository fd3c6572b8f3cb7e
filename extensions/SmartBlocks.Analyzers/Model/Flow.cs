using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// The order in which one function's operations may run. An operation comes after its operands, so a block stands for
/// its own end; a foreach stands for its step to the next element. Exceptions are not followed.
/// </summary>
/// <remarks>Roslyn's own graph rewrites the operations, which the other classes could then not recognise.</remarks>
internal sealed class Flow
{
    private readonly Dictionary<IOperation, Node> _nodes = [];
    private readonly Dictionary<ISymbol, Node> _labels = new(SymbolEqualityComparer.Default);

    public Flow(IOperation function) => Sequence(function.Children, new Node(null));

    /// <summary>What may run after <paramref name="start"/>. A path ends with the first stop that it meets.</summary>
    public IEnumerable<IOperation> After(IOperation start, Func<IOperation, bool> isStop)
    {
        if (!_nodes.TryGetValue(start, out Node first))
            yield break;
        HashSet<Node> seen = [];
        Queue<Node> pending = new(first.Next);
        while (pending.Count != 0)
        {
            Node node = pending.Dequeue();
            if (!seen.Add(node))
                continue;
            if (node.Operation is { } operation)
            {
                yield return operation;
                if (isStop(operation))
                    continue;
            }

            foreach (Node next in node.Next)
                pending.Enqueue(next);
        }
    }

    // Works backwards: given what follows an operation, it returns where the operation begins.
    private Node Build(IOperation? operation, Node next)
    {
        if (operation is null)
            return next;
        RuntimeHelpers.EnsureSufficientExecutionStack();
        switch (operation.Kind)
        {
            case OperationKind.AnonymousFunction or OperationKind.LocalFunction or OperationKind.NameOf:
                return next;
            case OperationKind.Conditional when operation is IConditionalOperation choice:
                next = Add(choice, next);
                return Test(choice.Condition, Build(choice.WhenTrue, next), Build(choice.WhenFalse, next));
            case OperationKind.Coalesce when operation is ICoalesceOperation coalesce:
                return Build(coalesce.Value, new Node(null, next, Build(coalesce.WhenNull, next)));
            case OperationKind.SwitchExpression when operation is ISwitchExpressionOperation choice:
                return Build(choice.Value, new Node(null, [.. choice.Arms.Select(arm => Build(arm, next))]));
            case OperationKind.Switch:
                return Switch((ISwitchOperation)operation, next);
            case OperationKind.Loop:
                return Loop((ILoopOperation)operation, next);
            case OperationKind.Try when operation is ITryOperation attempt:
                Node last = Build(attempt.Finally, next);
                return new Node(null, [Build(attempt.Body, last), .. attempt.Catches.Select(c => Build(c, last))]);
            case OperationKind.Branch:
                return Add(operation, Label(((IBranchOperation)operation).Target));
            case OperationKind.Labeled when operation is ILabeledOperation labeled:
                return Label(labeled.Label, Build(labeled.Operation, next));
            case OperationKind.Return or OperationKind.YieldBreak or OperationKind.Throw:
            case OperationKind.Invocation when NeverReturns(((IInvocationOperation)operation).TargetMethod):
                return Sequence(operation.Children, Add(operation));
            default:
                return Sequence(operation.Children, Add(operation, next));
        }
    }

    private Node Switch(ISwitchOperation choice, Node next)
    {
        Label(choice.ExitLabel, next);
        List<Node> cases = [.. choice.Cases.Select(section => Build(section, next))];
        if (!choice.Cases.Any(section => section.Clauses.Any(clause => clause.CaseKind == CaseKind.Default)))
            cases.Add(next);
        return Build(choice.Value, new Node(null, [.. cases]));
    }

    private Node Loop(ILoopOperation loop, Node next)
    {
        Label(loop.ExitLabel, next);
        Node body = Build(loop.Body, Label(loop.ContinueLabel));
        switch (loop)
        {
            case IForEachLoopOperation each:
                Node step = Add(each, Build(each.LoopControlVariable, body), next);
                return Build(each.Collection, Label(loop.ContinueLabel, step));
            case IForLoopOperation counted:
                Node test = Test(counted.Condition, body, next);
                Label(loop.ContinueLabel, Sequence(counted.AtLoopBottom, test));
                return Sequence(counted.Before, test);
            default:
                var repeated = (IWhileLoopOperation)loop;
                Node again = Label(loop.ContinueLabel, Test(repeated.Condition, body, next));
                return repeated.ConditionIsTop ? again : body;
        }
    }

    private Node Test(IOperation? condition, Node yes, Node no) => condition switch
    {
        null or { ConstantValue: { HasValue: true, Value: true } } => yes,
        { ConstantValue: { HasValue: true, Value: false } } => no,
        IBinaryOperation { OperatorKind: BinaryOperatorKind.ConditionalAnd } both =>
            Test(both.LeftOperand, Test(both.RightOperand, yes, no), no),
        IBinaryOperation { OperatorKind: BinaryOperatorKind.ConditionalOr } either =>
            Test(either.LeftOperand, yes, Test(either.RightOperand, yes, no)),
        _ => Build(condition, new Node(null, yes, no)),
    };

    private Node Sequence(IEnumerable<IOperation> operations, Node next)
    {
        foreach (IOperation operation in operations.Reverse())
            next = Build(operation, next);
        return next;
    }

    private Node Add(IOperation operation, params Node[] next) => _nodes[operation] = new Node(operation, next);

    private Node Label(ILabelSymbol label, Node? target = null)
    {
        if (!_labels.TryGetValue(label, out Node node))
            _labels[label] = node = new Node(null);
        if (target is not null)
            node.Next = [target];
        return node;
    }

    private static bool NeverReturns(IMethodSymbol method) =>
        method.ReturnsVoid && method.Has("DoesNotReturnAttribute");

    private sealed class Node(IOperation? operation, params Node[] next)
    {
        public IOperation? Operation => operation;

        public Node[] Next { get; set; } = next;
    }
}
