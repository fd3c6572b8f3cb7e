namespace SmartBlocks.Analyzers.Model;

internal enum ChangeKind
{
    /// <summary>A container may move to a larger buffer.</summary>
    Grow,

    /// <summary>A block may move, and only the variable that was resized knows.</summary>
    Resize,

    /// <summary>A value is disposed with all that it holds, or an allocator takes everything back.</summary>
    Free,

    /// <summary>An arena takes back what it served after a marker.</summary>
    Restore,
}

internal sealed record Change(Place Place, ChangeKind Kind)
{
    /// <summary>Whether the change may move or free the memory of a block or container.</summary>
    public bool Hits(Place owner) => Kind switch
    {
        ChangeKind.Free => owner.IsWithin(Place),
        ChangeKind.Restore => false,
        _ => owner == Place,
    };
}

/// <summary>What a call may do, through all the code that it reaches in this compilation.</summary>
internal sealed class Effects
{
    // These bound a summary where recursion would make its places longer and longer, or very many.
    private const int MaxDepth = 5;
    private const int MaxChanges = 256;

    private readonly Facts _facts;
    private readonly Memo<IOperation, Change[]> _changes;
    private readonly Memo<IOperation, bool> _throws;

    public Effects(Facts facts)
    {
        _facts = facts;
        _changes = new(Summarize, []);
        _throws = new(FindThrow, false);
    }

    public IEnumerable<Change> ChangesOf(IOperation call)
    {
        IMethodSymbol method = call.Callee()!;
        if (_facts.Code.FunctionOf(call) is not { } function)
            return Direct(call, method) is { } change ? [change] : [];
        Change[] changes = _changes[function];
        return changes.Length == 0 ? [] : Translate(changes, call, function);
    }

    /// <summary>The changes that a function makes, by the names that it knows.</summary>
    public Change[] ChangesIn(IOperation function) => _changes[function];

    /// <summary>
    /// Whether the operation may throw because of bad data, which a program can be expected to survive.
    /// </summary>
    public bool MayFail(IOperation operation) => operation switch
    {
        IThrowOperation thrown => !IsBug(thrown.Exception?.Bare().Type?.Name ?? ""),
        _ when _facts.Code.FunctionOf(operation) is { } function => _throws[function],
        _ => operation is IInvocationOperation { TargetMethod: { IsStatic: true, Name: "Parse" or "ParseExact" } },
    } && !operation.IsCaught();

    private static bool IsBug(string exception) =>
        exception.StartsWith("Argument", StringComparison.Ordinal)
        || exception is "ObjectDisposedException" or "NotSupportedException" or "NotImplementedException"
            or "UnreachableException" or "IndexOutOfRangeException" or "SwitchExpressionException";

    private Change? Direct(IOperation call, IMethodSymbol method)
    {
        if (method.MethodKind == MethodKind.PropertyGet)
            return null;
        IOperation? target = call.Receiver();
        if (!method.IsLibrary() && target?.Type.IsLibrary() != true)
            return null;
        ChangeKind kind = ChangeKind.Free;
        if (method.Name is "Deallocate" or "Destroy")
            target = call.Input(method.Parameters.Length - 1);
        else if (method.Name == "Restore")
            kind = ChangeKind.Restore;
        else if (method.Grows(target?.Type))
            kind = target?.Type.IsBlock() == true ? ChangeKind.Resize : ChangeKind.Grow;
        else if (method.Name is not ("Dispose" or "Take")
            && !(method.Name == "Reset" && target?.Type.IsArena() == true))
            return null;
        return target?.Type.IsPending() != true && _facts.Places.Of(target) is { } place
            ? new Change(place, kind) : null;
    }

    private IEnumerable<Change> Translate(Change[] changes, IOperation call, IOperation function)
    {
        foreach (Change change in changes)
        {
            if (_facts.Places.Translate(change.Place, call, function) is { } place)
                yield return change with { Place = place };
        }
    }

    private Change[] Summarize(IOperation function)
    {
        Body body = _facts.Code.BodyOf(function);
        return [.. body.Calls.Where(call => call.Function() == function).SelectMany(ChangesOf).Where(Matters)
            .Distinct().Take(MaxChanges)];

        // What grows in a place that the function assigns is most likely a new container, not the caller's.
        bool Matters(Change change) =>
            change.Kind != ChangeKind.Restore
            && change.Place.Depth <= MaxDepth
            && !(change.Place.Root is ILocalSymbol local && Code.Declares(function, local))
            && !change.Place.Steps.Any(step => step is Element { IsKnown: false })
            && (change.Kind != ChangeKind.Grow || !body.Assignments.Exists(assignment =>
                assignment.Function() == function && change.Place.Symbols.Contains(assignment.Target.Symbol())));
    }

    private bool FindThrow(IOperation function)
    {
        Body body = _facts.Code.BodyOf(function);
        return body.Throws.Concat(body.Calls).Any(operation => operation.Function() == function && MayFail(operation));
    }
}
