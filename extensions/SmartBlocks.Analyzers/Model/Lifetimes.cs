using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Model;

/// <summary>A using, at the end of whose extent some memory is freed.</summary>
internal sealed record Scope(IOperation Extent, string Name);

/// <summary>Which allocator a value came from, and what that says about how long it lives.</summary>
internal sealed class Lifetimes
{
    private readonly Facts _facts;
    private readonly Memo<object, bool?> _inArena;

    public Lifetimes(Facts facts)
    {
        _facts = facts;
        _inArena = new(key => key switch
        {
            Variable local => Any(local.Bindings.Select(binding =>
                binding.Value ?? binding.Whole ?? binding.Loop?.Collection
                    ?? (binding.Out is null ? null : binding.At))),
            ISymbol symbol => facts.Inflows.Of(symbol).ToList() is not [_, ..] values ? false
                : symbol is IParameterSymbol ? All(values) : Any(values),
            _ => Any(OutputsOf((IOperation)key)),
        }, null);
    }

    /// <summary>Whether an allocator is an arena or scratch, or a value was made from one.</summary>
    public bool IsInArena(IOperation value) => Judge(value) == true;

    /// <summary>The call of the library that made a value, if the value is such a call or a local set by one.</summary>
    public IOperation? CreationOf(IOperation value)
    {
        IOperation made = _facts.Code.VariableOf(value)?.Only is { } binding
            ? binding.Value?.Bare() ?? binding.At
            : value;
        return made is IInvocationOperation && made.Callee().IsLibrary() && AllocatorOf(made) is not null ? made : null;
    }

    public static IOperation? AllocatorOf(IOperation creation) =>
        creation.Inputs().FirstOrDefault(input => input.Type.IsAllocator());

    /// <summary>Whether a change reaches the memory of a view, through its owner or through its allocator.</summary>
    public bool Ends(Change change, View view)
    {
        if (change.Hits(view.Owner))
            return true;
        return change.Kind is ChangeKind.Free or ChangeKind.Restore
            && (_facts.Code.VariableOf(view.Source)?.Only is { } only ? only.Value?.Bare() ?? only.At : view.Source)
                is IInvocationOperation creation
            && _facts.Places.Of(AllocatorOf(creation)) == change.Place
            && (creation.Callee().IsLibrary() || _facts.Origins.IsNew(creation))
            && (change.Kind == ChangeKind.Free || change.Since?.Precedes(creation) == true);
    }

    /// <summary>The using of a variable, unless it is a slice or can give its value up before the end.</summary>
    public static Scope? ScopeOf(Variable variable) =>
        variable is { UsingScope: { } extent, Only.Value: { } value }
        && !value.Bare().IsSlice()
        && !variable.Uses.Exists(use => use.Parent?.Callee() is { } method
            && (method.EndsGuard() || method.RefKind != RefKind.None && method.Does(Effect.HandOn)))
            ? new Scope(extent, variable.Symbol.Name)
            : null;

    /// <summary>The innermost scope of an arena that is open at an operation.</summary>
    public Scope? ScopeOfArena(Place? arena, IOperation at)
    {
        Body body = _facts.Code.BodyOf(at);
        IEnumerable<(IOperation? Opened, IOperation Extent)> usings = body.UsingVariables
            .Select(variable => (variable.Only?.Value, variable.UsingScope!))
            .Concat(body.Usings.Select(statement => ((IOperation?)statement.Resources, (IOperation)statement)));
        return usings
            .Where(open => open.Opened?.Bare() is { } call && call.Type.Is("ArenaScope") && call.Precedes(at)
                && open.Extent.Contains(at) && arena is not null && _facts.Places.Of(call.Receiver()) == arena)
            .OrderBy(open => open.Opened!.Syntax.SpanStart)
            .Select(open => new Scope(open.Extent, open.Opened!.Bare().Text())).LastOrDefault();
    }

    /// <summary>
    /// The using that takes back what a call allocates: that of an arena's scope, or of the allocator.
    /// </summary>
    public Scope? ScopeOfAllocator(IOperation creation)
    {
        if (AllocatorOf(creation) is not { } allocator || _facts.Places.Of(allocator) is not { } place)
            return null;
        if (ScopeOfArena(place, creation) is { } scope)
            return scope;
        Body body = _facts.Code.BodyOf(creation);

        // Disposing a wrapper need not free what came through it.
        return place.Parent is null && body[place.Step as ISymbol] is { Symbol: ILocalSymbol { Type: var type } } owner
            && type.FreesAllWhenDisposed()
                ? ScopeOf(owner)
                : null;
    }

    // Null for a value that says nothing either way: a default, or one that depends on the question being asked.
    private bool? Judge(IOperation value)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        value = value.Bare();
        if (value.Type.IsArena() || IsNamedArena(value))
            return true;
        if (value.IsDefault())
            return null;
        switch (value)
        {
            case ILocalReferenceOperation:
                return _inArena[_facts.Code.VariableOf(value)!];
            case IParameterReferenceOperation parameter:
                return _inArena[parameter.Parameter];
            case IAwaitOperation { Operation: var task }:
                return Judge(task.Callee()?.Name == "ConfigureAwait" ? task.Receiver()! : task);
            case IConditionalOperation or ICoalesceOperation or ITupleOperation or IArrayElementReferenceOperation:
                return Any(value.Children.Where(IsRelevant));
            case ISwitchExpressionOperation choice:
                return Any(choice.Arms.Select(arm => arm.Value));
        }

        bool? verdict = Any(value.Inputs().Where(IsRelevant));
        if (verdict == true || value.Callee()?.ContainingType.IsArena() == true)
            return true;
        bool? inside = value switch
        {
            IObjectCreationOperation when value.Type!.IsSource() =>
                Any(_facts.Origins.ValuesSetBy(value).Where(IsRelevant)),
            _ when _facts.Code.FunctionOf(value) is { } function => _inArena[function],
            IMemberReferenceOperation { Member: var member } when member.IsSource() =>
                _inArena[member.OriginalDefinition],
            _ => verdict ?? (value.Inputs().Any(IsRelevant) ? null : false),
        };
        return inside ?? verdict;
    }

    private IEnumerable<IOperation> OutputsOf(IOperation function)
    {
        Body body = _facts.Code.BodyOf(function);
        return body.ResultsOf(function).Concat(body.Assignments
            .Where(assignment => assignment.Target.Symbol() is IParameterSymbol { RefKind: RefKind.Out } parameter
                && Code.Declares(function, parameter))
            .Select(assignment => assignment.Value).Where(IsRelevant));
    }

    private bool IsRelevant(IOperation value) =>
        value is not IInstanceReferenceOperation && (value.Type.IsAllocator() || _facts.Owners.Holds(value.Type));

    private static bool IsNamedArena(IOperation value) =>
        (value.Symbol() ?? value.Callee())?.Name.ToUpperInvariant() is { } name
        && (name.Contains("ARENA") || name.Contains("SCRATCH"))
        && value.Type.Is("IAllocator");

    private bool? Any(IEnumerable<IOperation?> values) => Combine(values, decisive: true);

    private bool? All(IEnumerable<IOperation?> values) => Combine(values, decisive: false);

    private bool? Combine(IEnumerable<IOperation?> values, bool decisive)
    {
        bool? verdict = null;
        foreach (IOperation? value in values)
        {
            bool? one = value is null ? null : Judge(value);
            if (one == decisive)
                return one;
            verdict ??= one;
        }

        return verdict;
    }
}
