using System.Runtime.CompilerServices;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Traces a span, ref, pointer or ref struct back to the memory that it may point into.</summary>
/// <param name="facts">The compilation.</param>
/// <param name="held">What a local, a parameter, a field or this points into where it is named.</param>
internal sealed class Tracer(Facts facts, Func<IOperation, IEnumerable<View>> held)
{
    /// <summary>What a binding makes its variable point into.</summary>
    public IEnumerable<View> Of(Binding binding)
    {
        if (binding.Loop is { } loop)
        {
            bool isElement = binding.IsRef || binding.Type.IsFacade();
            return OfElements(loop).Select(view => isElement ? view with { Slot = Element.At(null) } : view);
        }

        if (binding.Out is { } parameter)
        {
            return facts.Code.FunctionOf(binding.At) is { } function
                ? Translate(facts.Views.SetBy(function, parameter.Ordinal), binding.At, function)
                : parameter.RefKind == RefKind.Out && parameter.IsLibrary() ? Into(binding.At.Receiver()) : [];
        }

        return (binding.Value ?? binding.Matched) is not { } value ? []
            : binding.IsRef ? OfAddress(value) : OfValue(value);
    }

    /// <summary>The memory that a foreach walks.</summary>
    public IEnumerable<View> OfElements(IForEachLoopOperation loop)
    {
        if (loop.OwnEnumerator() is { } method && facts.Code.FunctionOf(method) is { } function)
            return Translate(facts.Views.ReturnedBy(function, byRef: false), loop, function);

        IOperation collection = loop.Collection.Bare();
        return collection.Type.IsView() ? OfValue(collection)
            : Into(facts.Code.Behind(collection));
    }

    /// <summary>The memory that holds a variable, such as an element or a field of one.</summary>
    public IEnumerable<View> OfAddress(IOperation operation) => operation switch
    {
        IFieldReferenceOperation { Instance: { Type.IsValueType: true } instance } =>
            operation.IsRefField() ? OfValue(instance) : OfAddress(instance),
        ILocalReferenceOperation { Local.IsRef: true }
            or IParameterReferenceOperation { Parameter.RefKind: not RefKind.None }
            or IInstanceReferenceOperation { Type.IsValueType: true } => held(operation),
        IConditionalOperation { IsRef: true, WhenFalse: { } other } choice =>
            OfAddress(choice.WhenTrue).Concat(OfAddress(other)),
        _ when operation.Callee() is { } method => method.RefKind != RefKind.None ? OfCall(operation, byRef: true) : [],
        _ when Views.Dereferenced(operation) is { } view => OfValue(view),
        _ => [],
    };

    /// <summary>The memory that a span, a pointer or a ref struct points into.</summary>
    public IEnumerable<View> OfValue(IOperation operation)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (operation.Kind == OperationKind.None && operation.Syntax.Parent?.Parent is VariableDeclaratorSyntax)
            operation = operation.Children.FirstOrDefault() ?? operation;
        if (!operation.Type.IsView())
            return [];
        return operation switch
        {
            IFieldReferenceOperation { Instance: IInstanceReferenceOperation self } when self.Type.IsView() =>
                held(self),
            ILocalReferenceOperation or IParameterReferenceOperation or IFieldReferenceOperation
                or IInstanceReferenceOperation => held(operation),
            IAddressOfOperation address => OfAddress(address.Reference),
            IConversionOperation { Operand: var operand } => operand.Type.IsView() ? OfValue(operand) : Into(operand),
            IBinaryOperation arithmetic => OfValue(arithmetic.LeftOperand),
            ISimpleAssignmentOperation assignment => OfValue(assignment.Value),
            IConditionalOperation { WhenFalse: { } other } choice => OfValue(choice.WhenTrue).Concat(OfValue(other)),
            ISwitchExpressionOperation choice => choice.Arms.SelectMany(arm => OfValue(arm.Value)),
            IObjectCreationOperation creation => creation.Arguments.SelectMany(OfArgument).Concat(
                creation.Initializer?.Initializers.OfType<IAssignmentOperation>().SelectMany(set => OfValue(set.Value))
                ?? []),
            _ when operation.Callee() is not null => OfCall(operation, byRef: false),
            _ when Views.Dereferenced(operation) is { Type: not IPointerTypeSymbol } span => OfValue(span),
            _ when operation.Syntax is ElementAccessExpressionSyntax => Into(operation.Children.FirstOrDefault()),
            _ => [],
        };
    }

    private IEnumerable<View> OfArgument(IArgumentOperation argument) =>
        argument.Value.Type.IsView() ? OfValue(argument.Value)
        : argument.Parameter?.RefKind is RefKind.Ref or RefKind.In ? OfAddress(argument.Value) : [];

    private IEnumerable<View> OfCall(IOperation call, bool byRef)
    {
        IMethodSymbol method = call.Callee()!;
        IOperation? receiver = call.Receiver();
        if (facts.Code.FunctionOf(call) is { } function)
            return Translate(facts.Views.ReturnedBy(function, byRef), call, function);
        if (receiver?.Type.IsView() == true)
            return OfValue(receiver);
        if (!method.IsLibrary())
        {
            // The span methods of the framework give part of the first span that they are given.
            return receiver?.Type.IsMemory() == true ? Into(receiver)
                : method.IsStatic && call.Arguments() is [var first, ..] ? OfArgument(first) : [];
        }

        if (receiver?.Type.IsArena() == true)
            return facts.Places.Of(receiver) is { } arena ? [new View(arena, call)] : [];

        if (method.Does(Effect.HandOn))
            return [];

        // Short text lies in the string itself, and so in whatever holds the string.
        if (receiver?.Type.Is("Utf8String") == true)
            return Into(receiver).Concat(OfAddress(receiver));
        return byRef && method.Does(Effect.At)
            ? Into(receiver).Select(view => view with { Slot = Element.Around(call.FirstInput()) })
            : Into(receiver);
    }

    private IEnumerable<View> Translate(View[] views, IOperation call, IOperation function) => views.SelectMany(view =>
    {
        if (!view.IsPassed)
        {
            return facts.Places.Translate(view.Owner, call, function) is { } owner
                ? [new View(owner, call.Inputs().FirstOrDefault(input =>
                    input.Type.IsHandle() && facts.Places.Of(input) == owner) ?? call)
                {
                    Slot = view.Slot?.In(call, function),
                }]
                : [];
        }

        IOperation? input = view.Owner.Step is IParameterSymbol parameter
            ? Code.Declares(function, parameter) ? call.Input(parameter.Ordinal) : null
            : call.Receiver();
        return input is null ? [] : input.Type.IsView() ? OfValue(input) : OfAddress(input);
    });

    private IEnumerable<View> Into(IOperation? owner)
    {
        // A slice, a cast or a Memory shares the memory of the block that it was made from.
        while ((facts.Code.VariableOf(owner)?.Only?.Value?.Bare() ?? owner) is { } made && made.Callee() is { } method
            && method.IsLibrary() && method.Lends()
            && (method.OriginalDefinition.ReturnType.IsBlock() || method.ReturnType.IsMemory())
            && made.Receiver()?.Type.IsBlock() == true
            && made.Receiver() is { } whole && whole.Syntax.SpanStart <= owner!.Syntax.SpanStart && whole != owner)
        {
            owner = whole;
        }

        if (owner?.Type is not { } type || !type.IsLibrary() || type.IsPending() || type.IsAllocator())
            return [];

        // A temporary has no name, and is a place of its own.
        return [new View(facts.Places.Of(owner) ?? new Place(null, owner), owner)];
    }
}
