using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>What a span, ref or pointer points into.</summary>
/// <param name="Owner">The block or container, or the arena for memory that has no handle.</param>
/// <param name="Source">The expression that gave the owner, or the call that allocated from the arena.</param>
internal sealed record View(Place Owner, IOperation Source)
{
    /// <summary>Whether the owner is a parameter or this, and stands for whatever the caller's points into.</summary>
    public bool IsPassed { get; init; }

    /// <summary>The element that it lies in, if it does not span them all.</summary>
    public Element? Slot { get; init; }
}

/// <summary>What views may point into anywhere in their function, and so what a function gives its caller.</summary>
internal sealed class Views
{
    private const int MaxViews = 8;

    private readonly Code _code;
    private readonly Tracer _tracer;
    private readonly Memo<Variable, View[]> _variables;
    private readonly Memo<Variable, View[]> _settings;
    private readonly Memo<(IOperation Function, bool ByRef), View[]> _results;

    public Views(Facts facts)
    {
        _code = facts.Code;
        _tracer = new Tracer(facts, Held);
        _variables = new(variable => Few(variable.Bindings.SelectMany(_tracer.Of)), []);
        _settings = new(parameter => Few(parameter.Uses.Select(use => use.Assignment())
            .OfType<ISimpleAssignmentOperation>().SelectMany(assignment => _tracer.OfValue(assignment.Value))), []);
        _results = new(key => Few(_code.BodyOf(key.Function).ResultsOf(key.Function).SelectMany(result =>
            key.ByRef ? _tracer.OfAddress(result) : _tracer.OfValue(result))), []);
    }

    /// <summary>What an expression points into, or, if it is a variable, lies in.</summary>
    public List<View> Of(IOperation operation) =>
    [
        .. (operation.Type.IsView() ? _tracer.OfValue(operation) : _tracer.OfAddress(operation))
            .Where(view => !view.IsPassed),
    ];

    public View[] ReturnedBy(IOperation function, bool byRef) => _results[(function, byRef)];

    /// <summary>What a function makes an out or ref parameter point into.</summary>
    public View[] SetBy(IOperation function, int ordinal) =>
        _code.ParameterOf(function, ordinal) is { } parameter ? _settings[parameter] : [];

    /// <summary>
    /// The assignment or call that keeps an address while its later operands are evaluated, and only then uses it.
    /// </summary>
    public static IOperation? HolderOf(IOperation operation)
    {
        bool isAddress = !operation.Type.IsView();
        IOperation? holder = null;
        for (; operation.Parent is { } parent; operation = parent)
        {
            if (isAddress && operation.Assignment() is { } assignment)
                return assignment;
            if (parent is IArgumentOperation argument)
                return !isAddress || argument.Parameter?.RefKind is not (null or RefKind.None) ? parent.Parent : holder;
            if (isAddress ? parent is IFieldReferenceOperation : parent is IConversionOperation && parent.Type.IsView())
                continue;
            if (parent.Receiver() != operation && Dereferenced(parent) != operation)
                break;
            if (isAddress)
                return parent.Callee()?.MethodKind == MethodKind.PropertySet ? parent.Assignment() : parent;
            holder = parent;
            isAddress = !parent.Type.IsView();
            if (isAddress && parent.Callee() is { RefKind: RefKind.None })
                break;
        }

        return holder;
    }

    // *p, p[i] and p->x have no operation of their own, and span[^1] and span[1..] had none in older compilers.
    public static IOperation? Dereferenced(IOperation operation) =>
        operation is not (IMemberReferenceOperation or IArrayElementReferenceOperation or IConversionOperation)
        && (operation.Syntax is ElementAccessExpressionSyntax
            || operation.Syntax.IsKind(SyntaxKind.PointerIndirectionExpression)
            || operation.Kind == OperationKind.None && operation.Parent is IMemberReferenceOperation)
        && operation.Children.FirstOrDefault() is { } first && first.Type.IsView()
            ? first
            : null;

    private IEnumerable<View> Held(IOperation variable) => variable switch
    {
        ILocalReferenceOperation => _variables[_code.VariableOf(variable)!],
        _ when variable.IsThis() || variable is IParameterReferenceOperation { Parameter: var parameter }
            && parameter.IsPrimary() => [new View(Place.This, variable) { IsPassed = true }],
        IParameterReferenceOperation => [new View(new Place(null, variable.Symbol()!), variable) { IsPassed = true }],
        IFieldReferenceOperation { Instance: { } instance } => _tracer.OfValue(instance),
        _ => [],
    };

    private static View[] Few(IEnumerable<View> views) =>
        [.. views.GroupBy(view => view.Owner).Select(same => same.First()).Take(MaxViews)];
}
