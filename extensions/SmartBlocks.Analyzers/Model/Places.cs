namespace SmartBlocks.Analyzers.Model;

/// <summary>Works out which place an expression names, through local copies and through getters.</summary>
internal sealed class Places
{
    private readonly Code _code;
    private readonly Memo<Variable, Place?> _aliases;
    private readonly Memo<IOperation, Place?> _results;

    public Places(Code code)
    {
        _code = code;
        _aliases = new(Alias, null);
        _results =
            new(function => code.BodyOf(function).ResultsOf(function).ToList() is [var one] ? Of(one) : null, null);
    }

    public Place? Of(IOperation? operation) => operation?.Bare() switch
    {
        IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance } => Place.This,
        ILocalReferenceOperation local => Of(_code.VariableOf(local)!),
        IParameterReferenceOperation { Parameter: var parameter } =>
            new Place(parameter.IsPrimary() ? Place.This : null, parameter),
        IFieldReferenceOperation field => OfMember(field),
        IArrayElementReferenceOperation { Indices: [var index] } array => Step(array.ArrayReference, Element.At(index)),
        var call and (IPropertyReferenceOperation or IInvocationOperation) => OfCall(call),
        _ => null,
    };

    public Place Of(Variable local) =>
        (local is { Only.Value: not null, UsingScope: null } ? _aliases[local] : null) ?? new Place(null, local.Symbol);

    /// <summary>A place in the function that a call runs, as its caller would name it.</summary>
    public Place? Translate(Place? place, IOperation call, IOperation function)
    {
        if (place is null)
            return null;
        if (place.Parent is not null)
        {
            object step = place.Step is Element { Key: ISymbol key } && Code.Declares(function, key)
                ? Element.At(key is IParameterSymbol index ? call.Input(index.Ordinal) : null)
                : place.Step;
            return Translate(place.Parent, call, function) is { } parent ? new Place(parent, step) : null;
        }

        return place.Step switch
        {
            string when function.Parent is null => Of(call.Receiver()),
            IParameterSymbol parameter when Code.Declares(function, parameter) => Of(call.Input(parameter.Ordinal)),
            ILocalSymbol local when Code.Declares(function, local) => null,
            _ => place,
        };
    }

    private Place? OfCall(IOperation call)
    {
        if (call.Callee() is not { } method)
            return null;
        if (_code.FunctionOf(call) is { } function)
            return Translate(_results[function], call, function);
        if (call is IPropertyReferenceOperation { Property.IsIndexer: true } indexer)
        {
            return indexer.Arguments.Count(argument => argument.ArgumentKind == ArgumentKind.Explicit) == 1
                ? Step(indexer.Instance, Element.At(call.Input(0)))
                : null;
        }

        if (method.ContainingType.Is("ScratchScope") && method.Name == "get_Allocator")
            return Of(call.Receiver());
        if (call is IPropertyReferenceOperation property)
            return OfMember(property);
        return method.IsLibrary() && method.RefKind != RefKind.None && call.Receiver()?.Type.IsMap() == true
            ? Step(call.Receiver(), Element.At(call.Input(method.IsExtensionMethod ? 1 : 0)))
            : null;
    }

    private Place? OfMember(IMemberReferenceOperation member) =>
        member.Instance is null ? new Place(null, member.Symbol()!) : Step(member.Instance, member.Symbol()!);

    private Place? Step(IOperation? from, object step) => Of(from) is { } parent ? new Place(parent, step) : null;

    // A copy names the same thing as its original, for as long as the original is not assigned.
    private Place? Alias(Variable local) =>
        local.Only?.Value is { } value && Of(value) is { } original
        && !original.Symbols.Any(_code.BodyOf(value).Written.Contains)
            ? original
            : null;
}
