using System.Collections.Concurrent;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Works out which place an expression names, through getters, refs and, if asked, local copies.</summary>
internal sealed class Places
{
    private readonly Code _code;
    private readonly bool _followsCopies;
    private readonly ConcurrentDictionary<Body, ILookup<Place?, IOperation>> _calls = new();
    private readonly Memo<Variable, Place?> _aliases;
    private readonly Memo<IOperation, Place?> _results;

    public Places(Code code, bool followsCopies)
    {
        _code = code;
        _followsCopies = followsCopies;
        _aliases = new(Alias, null);
        _results =
            new(function => code.BodyOf(function).ResultsOf(function).ToList() is [var one] ? Of(one) : null, null);
    }

    public Place? Of(IOperation? operation) => operation?.Bare() switch
    {
        var self when self.IsThis() => Place.This,
        ILocalReferenceOperation local => Of(_code.VariableOf(local)!),
        IParameterReferenceOperation { Parameter: var parameter } =>
            new Place(parameter.IsPrimary() ? Place.This : null, parameter),
        IConditionalAccessInstanceOperation instance => Of(instance.Ancestors().OfType<IConditionalAccessOperation>()
            .FirstOrDefault(access => !access.Operation.Descendants().Contains(instance))?.Operation),
        IFieldReferenceOperation field => OfMember(field),
        IArrayElementReferenceOperation { Indices: [var index] } array => Step(array.ArrayReference, Element.At(index)),
        var call and (IPropertyReferenceOperation or IInvocationOperation) => OfCall(call),
        _ => null,
    };

    public Place Of(Variable local) =>
        (local is { Only: { } binding, UsingScope: null } && (_followsCopies || binding.IsRef)
            ? _aliases[local]
            : null) ?? new Place(null, local.Symbol);

    /// <summary>The place that a binding assigns.</summary>
    public Place? Of(Binding binding) => binding.Declared is { } local ? new Place(null, local) : Of(binding.Target);

    /// <summary>The calls of the library whose receiver is the given place.</summary>
    public IEnumerable<IOperation> CallsOn(Body body, Place? place) => place is null ? [] : _calls.GetOrAdd(body, all =>
        all.Calls.Where(call => call.Callee().IsLibrary()).ToLookup(call => Of(call.Receiver())))[place];

    /// <summary>A place in the function that a call runs, as its caller would name it.</summary>
    public Place? Translate(Place? place, IOperation call, IOperation function)
    {
        if (place is null)
            return null;
        if (place.Parent == Place.This && function.Parent is null && Lent(call.Receiver(), place.Step) is { } lent)
            return lent;
        if (place.Parent is not null)
        {
            object step = (place.Step as Element)?.In(call, function) ?? place.Step;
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
        return method.OriginalDefinition.ReturnType is ITypeParameterSymbol ? ElementOf(call) : null;
    }

    /// <summary>The element that a call of the library reads and leaves in its container.</summary>
    public Place? ElementOf(IOperation call) =>
        call.Callee() is { } method && method.IsLibrary() && !method.Takes()
        && call.Receiver()?.Type is { } type && type.IsHandle() && !type.IsPending()
            ? Step(call.Receiver(), Element.At(method.Does(Effect.At) ? call.FirstInput() : null))
            : null;

    private Place? OfMember(IMemberReferenceOperation member) =>
        member.Instance is null ? new Place(null, member.Symbol()!)
        : Lent(member.Instance, member.Symbol()!) ?? Step(member.Instance, member.Symbol()!);

    // An object that is made in sight shares the containers that its constructor keeps.
    private Place? Lent(IOperation? holder, object step)
    {
        if (!_followsCopies || step is not ISymbol member
            || (_code.VariableOf(holder) is { Only.Value: { } value, UsingScope: null } ? value.Bare() : holder)
                is not IObjectCreationOperation { Arguments.IsEmpty: false } creation)
        {
            return null;
        }

        IOperation? kept = member switch
        {
            IFieldSymbol { IsReadOnly: false, DeclaredAccessibility: not Accessibility.Private }
                or IPropertySymbol { SetMethod.IsInitOnly: false } => null,
            _ when _code.FunctionOf(creation) is { } constructor => _code.BodyOf(constructor).Assignments
                .Find(assignment => member.Same(assignment.Target.Symbol()))?.Value,
            _ => _code.InitialValue(member),
        };
        string? name = (kept?.Bare() as IParameterReferenceOperation)?.Parameter.Name
            ?? (member is IParameterSymbol || member.Declaration() is ParameterSyntax ? member.Name : null);
        return creation.Arguments.FirstOrDefault(argument => argument.Parameter?.Name == name)?.Value is { } given
            && given.Type.IsContainer() && Of(given) is { } place
            && !place.Symbols.Any(_code.BodyOf(given).Written.Contains) ? place : null;
    }

    private Place? Step(IOperation? from, object step) => Of(from) is { } parent ? new Place(parent, step) : null;

    // A copy names the same thing as its original, for as long as the original is not assigned.
    private Place? Alias(Variable local) =>
        (local.Only!.Out is { RefKind: RefKind.Out, OriginalDefinition.Type: ITypeParameterSymbol }
            ? ElementOf(local.Only.At)
            : Of(local.Only.Value)) is { } original
        && _code.BodyOf(local.Only.At) is var body && (local.Only.IsRef
            ? !original.Steps.Any(step => step is Element { Key: ISymbol key } && body.Written.Contains(key))
            : !original.Symbols.Any(body.Written.Contains)
                && !(body.ReplacesElements && original.Steps.Any(step => step is Element)))
            ? original
            : null;
}
