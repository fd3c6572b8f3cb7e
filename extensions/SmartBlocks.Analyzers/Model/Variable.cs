namespace SmartBlocks.Analyzers.Model;

/// <summary>A local or a parameter, with all that one member does to it.</summary>
internal sealed class Variable(ISymbol symbol)
{
    private HashSet<ISymbol?>? _comparedWith;

    public ISymbol Symbol => symbol;

    public List<Binding> Bindings { get; } = [];

    public List<IOperation> Uses { get; } = [];

    /// <summary>For a using variable, the statement or block at whose end it is disposed.</summary>
    public IOperation? UsingScope { get; set; }

    /// <summary>The binding of a local that has only one.</summary>
    public Binding? Only => symbol is ILocalSymbol && Bindings.Count == 1 ? Bindings[0] : null;

    public bool IsBoundAt(IOperation operation) => Bindings.Exists(binding => binding.At == operation);

    public bool IsComparedWith(ISymbol other) => (_comparedWith ??=
    [
        .. Uses.Select(use => use.Parent is IConversionOperation ? use.Parent.Parent : use.Parent)
            .OfType<IBinaryOperation>().SelectMany(test => test.Children).Select(operand => operand.Bare().Symbol()),
    ]).Contains(other);
}

/// <summary>Where something gets a value. The value is null where no expression stands for it.</summary>
internal sealed record Binding(IOperation At, IOperation? Value)
{
    /// <summary>What is assigned, unless this is a declarator or a pattern.</summary>
    public IOperation? Target { get; init; }

    public ILocalSymbol? Declared { get; init; }

    /// <summary>The parameter that sets it, where <see cref="At"/> is a call with an out or ref argument.</summary>
    public IParameterSymbol? Out { get; init; }

    /// <summary>The value that a pattern takes the variable from.</summary>
    public IOperation? Matched { get; init; }

    /// <summary>The value that is deconstructed, of which this takes the part at <see cref="Position"/>.</summary>
    public IOperation? Whole { get; init; }

    public int Position { get; init; }

    public ITypeSymbol? Type => Declared?.Type ?? Target?.Type;

    /// <summary>Whether a ref is made to point somewhere.</summary>
    public bool IsRef => Declared?.IsRef ?? At is ISimpleAssignmentOperation { IsRef: true };

    public bool IsThroughRef => !IsRef && Target is ILocalReferenceOperation { Local.IsRef: true };

    /// <summary>The foreach of which this is the variable, or a part of it.</summary>
    public IForEachLoopOperation? Loop
    {
        get
        {
            IOperation part = At;
            while (part.Parent is ITupleOperation or IDeclarationExpressionOperation)
                part = part.Parent;
            return part.Parent is IForEachLoopOperation loop && loop.LoopControlVariable == part ? loop : null;
        }
    }

    public static Binding Deconstructing(IDeconstructionAssignmentOperation split, IOperation part)
    {
        if (part.Parent is not ITupleOperation tuple
            || (tuple.Parent is IDeclarationExpressionOperation ? tuple.Parent : tuple) != split.Target)
        {
            return new Binding(split, null);
        }

        int position = tuple.Elements.IndexOf(part);
        IOperation whole = split.Value.Bare();
        return new Binding(split, (whole as ITupleOperation)?.Elements.ElementAtOrDefault(position))
        {
            Whole = whole,
            Position = position,
        };
    }
}
