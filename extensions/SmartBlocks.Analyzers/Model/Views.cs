using System.Runtime.CompilerServices;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>What a span, ref or pointer points into.</summary>
/// <param name="Owner">The block or container, or the arena for memory that has no handle.</param>
/// <param name="Source">The expression that gave the owner, or the call that allocated from the arena.</param>
internal sealed record View(Place Owner, IOperation Source);

/// <summary>Traces spans, refs and pointers back to their memory.</summary>
internal sealed class Views
{
    private readonly Facts _facts;
    private readonly Memo<Variable, View?> _locals;
    private readonly Memo<IOperation, View?> _spans;
    private readonly Memo<IOperation, View?> _refs;

    public Views(Facts facts)
    {
        _facts = facts;
        _locals = new(local => local.Only is { } binding ? Of(local, binding) : null, null);
        _spans = new(function => Result(function, OfValue), null);
        _refs = new(function => Result(function, OfAddress), null);
    }

    public static bool IsView(Variable variable) =>
        variable.Symbol is ILocalSymbol local && (local.IsRef || local.Type.IsView());

    /// <summary>What a binding makes a ref, span or pointer variable point into.</summary>
    public View? Of(Variable variable, Binding binding)
    {
        bool isRef = variable.Symbol is ILocalSymbol { IsRef: true };
        if (binding.Loop is { } loop)
            return OfElements(loop);
        if (binding.Out is not null)
            return binding.At.Callee().IsLibrary() ? Into(binding.At.Receiver()) : null;
        return binding.Value is null ? null : isRef ? OfAddress(binding.Value) : OfValue(binding.Value);
    }

    /// <summary>The memory that a foreach walks.</summary>
    public View? OfElements(IForEachLoopOperation loop)
    {
        IOperation collection = loop.Collection.Bare();
        if (collection.Type.IsView())
            return OfValue(collection);

        // A nested type is one of the container's own enumerables, as from Values or Vectors().
        return Into(collection.Type.IsLibrary() && collection.Type!.ContainingType is not null
            ? collection.Receiver()
            : collection);
    }

    /// <summary>The memory that holds a variable, such as an element or a field of one.</summary>
    public View? OfAddress(IOperation operation) => operation switch
    {
        IFieldReferenceOperation { Instance: { Type.IsValueType: true } instance } => OfAddress(instance),
        ILocalReferenceOperation { Local.IsRef: true } => _locals[_facts.Code.VariableOf(operation)!],
        IConditionalOperation { IsRef: true } choice => OfAddress(choice.WhenTrue),
        _ when operation.Callee() is { } method => method.RefKind != RefKind.None ? OfCall(operation, _refs) : null,
        _ => Dereferenced(operation) is { } view ? OfValue(view) : null,
    };

    /// <summary>The memory that a span or a pointer points into.</summary>
    public View? OfValue(IOperation operation)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (operation.Kind == OperationKind.None && operation.Syntax.Parent?.Parent is VariableDeclaratorSyntax)
            operation = operation.Children.FirstOrDefault() ?? operation;
        if (!operation.Type.IsView())
            return null;
        return operation switch
        {
            ILocalReferenceOperation => _locals[_facts.Code.VariableOf(operation)!],
            IAddressOfOperation address => OfAddress(address.Reference),
            IConversionOperation conversion => OfValue(conversion.Operand) ?? Into(conversion.Operand),
            IBinaryOperation arithmetic => OfValue(arithmetic.LeftOperand),
            IConditionalOperation { WhenFalse: { } other } choice => OfValue(choice.WhenTrue) ?? OfValue(other),
            _ when operation.Callee() is not null => OfCall(operation, _spans),
            _ => Dereferenced(operation) is { Type: not IPointerTypeSymbol } span ? OfValue(span) : null,
        };
    }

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
    private static IOperation? Dereferenced(IOperation operation) =>
        operation is not (IMemberReferenceOperation or IArrayElementReferenceOperation or IConversionOperation)
        && (operation.Syntax is ElementAccessExpressionSyntax
            || operation.Syntax.IsKind(SyntaxKind.PointerIndirectionExpression)
            || operation.Kind == OperationKind.None && operation.Parent is IMemberReferenceOperation)
        && operation.Children.FirstOrDefault() is { } first && first.Type.IsView()
            ? first
            : null;

    private View? OfCall(IOperation call, Memo<IOperation, View?> results)
    {
        IMethodSymbol method = call.Callee()!;
        IOperation? receiver = call.Receiver();
        if (_facts.Code.FunctionOf(call) is { } function)
        {
            return _facts.Places.Translate(results[function]?.Owner, call, function) is { } owner
                ? new View(owner, call)
                : null;
        }

        if (!method.IsLibrary())
        {
            // The span methods of the framework give part of the span that they are given.
            IOperation? span = receiver ?? (method.ContainingType.Name == "MemoryMarshal" ? call.Input(0) : null);
            return span is null ? null : OfValue(span);
        }

        if (receiver?.Type.IsArena() == true)
            return _facts.Places.Of(receiver) is { } arena ? new View(arena, call) : null;
        return method.Name == "Leak" ? null : Into(receiver);
    }

    private View? Into(IOperation? owner)
    {
        // A slice or a cast shares the memory of the block that it was made from.
        while ((_facts.Code.VariableOf(owner)?.Only?.Value?.Bare() ?? owner) is { } made && made.Type.IsBlock()
            && made.Callee() is { } method && method.IsLibrary() && method.Lends()
            && method.OriginalDefinition.ReturnType.IsBlock() && made.Receiver() is { } whole
            && whole.Syntax.SpanStart <= owner!.Syntax.SpanStart && whole != owner)
        {
            owner = whole;
        }

        if (owner?.Type is not { } type || !type.IsLibrary() || type.IsPending() || type.IsAllocator())
            return null;

        // A temporary has no name, and is a place of its own.
        return new View(_facts.Places.Of(owner) ?? new Place(null, owner), owner);
    }

    private View? Result(IOperation function, Func<IOperation, View?> trace) =>
        _facts.Code.BodyOf(function).ResultsOf(function).Select(trace).FirstOrDefault(view => view is not null);
}
