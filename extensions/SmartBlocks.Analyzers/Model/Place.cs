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
    public bool IsKnown => Key.GetType() != typeof(object);

    public static Element At(IOperation? index) => new(index?.Bare() switch
    {
        { ConstantValue: { HasValue: true, Value: { } constant } } => constant,
        ILocalReferenceOperation local => local.Local,
        IParameterReferenceOperation parameter => parameter.Parameter,
        _ => new object(),
    });
}
