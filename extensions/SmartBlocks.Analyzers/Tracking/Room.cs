namespace SmartBlocks.Analyzers.Tracking;

/// <summary>Judges whether what one member adds to a container stays within the capacity that it reserved.</summary>
internal sealed class Room(Facts facts, Body body)
{
    private const double Unknown = double.PositiveInfinity;

    private readonly Dictionary<Place, HashSet<IOperation>> _fitting = [];

    public static bool AsksForCapacity(IOperation condition) => condition is IBinaryOperation
        && condition.Descendants().Any(part => part is IPropertyReferenceOperation { Property.Name: "Capacity" });

    public static IOperation? CapacityOf(IOperation? creation) => Argument(creation, "capacity");

    /// <summary>How many empty elements a container or a block is made with.</summary>
    public static IOperation? CountOf(IOperation? creation) => Argument(creation, "count");

    public bool Fits(IOperation growth, View view)
    {
        if (!_fitting.TryGetValue(view.Owner, out HashSet<IOperation> calls))
            _fitting[view.Owner] = calls = [.. Fitting(view)];
        return calls.Contains(growth) || Conditions(growth).Any(AsksForCapacity) && Amount(growth) == 1;
    }

    private IEnumerable<IOperation> Fitting(View view)
    {
        IOperation? creation = facts.Lifetimes.CreationOf(view.Source);
        IOperation? capacity = CapacityOf(creation);
        if (capacity is null && !facts.Places.CallsOn(body, view.Owner).Any(Reserves))
            yield break;
        double used = Number(CountOf(creation)) ?? 0;
        foreach (IOperation call in body.Calls)
        {
            if (call.Callee().Does(Effect.Clear) && facts.Places.Of(call.Receiver()) == view.Owner)
                used = 0;
            if (!facts.Effects.ChangesOf(call).Any(change => change.Kind == ChangeKind.Grow && change.Hits(view.Owner)))
                continue;
            if (call.Callee().Does(Effect.Capacity))
            {
                capacity = call.Input(0);
                continue;
            }

            if (capacity is null)
            {
                used += Amount(call) is var amount and < Unknown ? amount : 0;
                continue;
            }

            List<ILoopOperation> loops =
                [.. call.Ancestors().OfType<ILoopOperation>().Where(loop => !loop.Contains(capacity))];
            if (Number(capacity) is { } limit)
            {
                used = call.Callee().Does(Effect.Count) ? Number(call.Input(0)) ?? Unknown
                    : used + loops.Aggregate(Amount(call), (total, loop) => total * Trips(loop));
                if (used <= limit || Conditions(call).Any(test => CountsItems(test, view.Owner)))
                    yield return call;
            }
            else if (call.Callee().Does(Effect.Count)
                ? Number(call.Input(0)) is null
                : !loops.Exists(loop => IsUnrelated(loop, capacity)))
            {
                yield return call;
            }
        }
    }

    // A capacity that is worked out is trusted, unless it is one parameter and the loop counts to something else.
    private bool IsUnrelated(ILoopOperation loop, IOperation capacity) =>
        capacity.Bare() is IParameterReferenceOperation { Parameter: var size }
        && (Trips(loop) < Unknown || loop is IForLoopOperation { Condition: IBinaryOperation test }
            && test.RightOperand.Bare() is IParameterReferenceOperation { Parameter: var bound }
            && !bound.Same(size) && !body[bound]!.IsComparedWith(size));

    private static bool Reserves(IOperation call) => call.Callee().Does(Effect.Capacity) && call.Input(0) is not null;

    private static IOperation? Argument(IOperation? call, string name) =>
        call?.Arguments().FirstOrDefault(argument => argument.Parameter?.Name == name)?.Value;

    private static IEnumerable<IOperation> Conditions(IOperation call) => call.Ancestors().Select(outer =>
        (outer as IConditionalOperation)?.Condition ?? (outer as IWhileLoopOperation)?.Condition).OfType<IOperation>();

    private bool CountsItems(IOperation test, Place owner) =>
        test is IBinaryOperation { OperatorKind: BinaryOperatorKind.LessThan, LeftOperand: var left }
        && left.Symbol()?.Name is "Count" or "Length" && facts.Places.Of(left.Receiver()) == owner;

    private double Amount(IOperation call)
    {
        if (facts.Code.FunctionOf(call) is { } function)
        {
            return function.Descendants().Any(part => part is ILoopOperation
                || part is IInvocationOperation && (part.Callee()!.IsSource() || Amount(part) > 1)) ? Unknown : 1;
        }

        IMethodSymbol method = call.Callee()!;
        if (!method.Does(Effect.Grow))
            return 0;
        if (method.Does(Effect.Keep) && !method.Parameters.Any(Methods.IsRange))
            return 1;
        return call.Arguments().LastOrDefault(argument => !argument.IsImplicit)?.Value.Bare() switch
        {
            { ConstantValue: { HasValue: true, Value: string text } } => System.Text.Encoding.UTF8.GetByteCount(text),
            { Type.SpecialType: SpecialType.System_Char } => 1,
            { Kind: Operations.Utf8Literal } literal => literal.Syntax.Span.Length - "\"\"u8".Length,
            { Kind: Operations.CollectionExpression } items
                when items.Children.All(item => item.Kind != Operations.Spread) => items.Children.Count(),
            _ => Unknown,
        };
    }

    private double Trips(ILoopOperation loop) =>
        loop is IForLoopOperation { Condition: IBinaryOperation test } && Number(test.RightOperand) is { } end
        && test.OperatorKind is BinaryOperatorKind.LessThan or BinaryOperatorKind.LessThanOrEqual
        && facts.Code.VariableOf(test.LeftOperand.Bare())?.Bindings is [{ Value: var first }, ..]
            ? end - (Number(first) ?? 0) + (test.OperatorKind == BinaryOperatorKind.LessThan ? 0 : 1)
            : Unknown;

    private double? Number(IOperation? value) =>
        (facts.Code.VariableOf(value?.Bare()) is { Only.Value: { } first } local && !body.Written.Contains(local.Symbol)
            ? first
            : value)?.Bare().ConstantValue is { HasValue: true } constant ? Whole(constant.Value) : null;

    private static double? Whole(object? constant) => constant switch
    {
        int number => number,
        long number => number,
        _ => null,
    };
}
