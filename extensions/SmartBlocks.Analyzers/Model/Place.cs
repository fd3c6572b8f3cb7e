namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// A way to reach a value, such as <c>this._graph.Edges[u]</c>. Equal places are the same value. A step is a symbol, an
/// <see cref="Element"/>, the word "this", or the operation that gave a temporary.
/// </summary>
internal sealed record Place(Place? Parent, object Step)
{
    public static readonly Place This = new(null, "this");

    public object Root => Parent?.Root ?? Step;

    public int Depth => 1 + (Parent?.Depth ?? 0);

    /// <summary>The variables and members that the place depends on, indexes included.</summary>
    public IEnumerable<ISymbol> Symbols => Steps.Select(step => (step as Element)?.Key ?? step).OfType<ISymbol>();

    public IEnumerable<object> Steps
    {
        get
        {
            for (Place? place = this; place is not null; place = place.Parent)
                yield return place.Step;
        }
    }

    public bool IsWithin(Place? outer) => this == outer || Parent?.IsWithin(outer) == true;

    public bool IsBelow(Place outer) => Parent?.IsWithin(outer) == true;

    /// <summary>Whether an assignment to the other place may make this one name another value.</summary>
    public bool DependsOn(Place assigned) => MayBe(assigned)
        || Step is Element element && element.Key.Equals(assigned.Step) || Parent?.DependsOn(assigned) == true;

    private bool MayBe(Place other) =>
        (Step.Equals(other.Step) || Step is Element mine && other.Step is Element theirs
            && !(mine.IsConstant && theirs.IsConstant))
        && (Parent is null ? other.Parent is null : other.Parent is not null && Parent.MayBe(other.Parent));

    public override string ToString() => Step switch
    {
        Element => $"{Parent}[...]",
        ISymbol symbol => Parent is null || Parent == This ? symbol.Name : $"{Parent}.{symbol.Name}",
        _ => "this",
    };
}

/// <summary>The step to an element. Its key is a constant, a variable, or an object that equals no other key.</summary>
internal sealed record Element(object Key)
{
    public static readonly Element All = new("all");
    public static readonly Element Some = new("some");

    /// <summary>The one that is counted from the end, wherever that is at the time.</summary>
    public static readonly Element Last = new("last");

    public bool IsKnown => Key.GetType() != typeof(object);

    public bool IsConstant => IsKnown && Key is not ISymbol;

    public static Element At(IOperation? index) => new(index?.Bare() switch
    {
        { ConstantValue: { HasValue: true, Value: { } constant } } => constant is int number ? (long)number : constant,
        ILocalReferenceOperation local => local.Local,
        IParameterReferenceOperation parameter => parameter.Parameter,
        _ => new object(),
    });

    /// <summary>An element of the function that a call runs, as its caller would name it.</summary>
    public Element In(IOperation call, IOperation function) => Key is ISymbol key && Code.Declares(function, key)
        ? At(key is IParameterSymbol index ? call.Input(index.Ordinal) : null)
        : this;

    /// <summary>As <see cref="At"/>, for a step that need not name the same element twice.</summary>
    public static Element Around(IOperation? index) => index?.Bare() switch
    {
        IUnaryOperation { OperatorKind: UnaryOperatorKind.Hat, Operand.ConstantValue.Value: 1 } => Last,
        IBinaryOperation { OperatorKind: BinaryOperatorKind.Subtract } less when less.LeftOperand.Symbol()?.Name
            is "Count" or "Length" && less.RightOperand.Bare().ConstantValue.Value is 1 => Last,
        IIncrementOrDecrementOperation { IsPostfix: true } step => At(step.Target),
        IConversionOperation conversion => Around(conversion.Operand),
        IMemberReferenceOperation member => new Element($"[{member.Text()}]"),
        _ => At(index),
    };
}
