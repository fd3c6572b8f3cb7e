using System.Collections.Immutable;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Small questions about operations. A call is anything that runs a method: an invocation, a construction, a property
/// access, or a user-defined operator or conversion.
/// </summary>
internal static class Operations
{
    public static IMethodSymbol? Callee(this IOperation operation) => operation.Kind switch
    {
        OperationKind.Invocation => ((IInvocationOperation)operation).TargetMethod,
        OperationKind.ObjectCreation => ((IObjectCreationOperation)operation).Constructor,
        OperationKind.PropertyReference when ((IPropertyReferenceOperation)operation).Property is var property =>
            operation.Assignment() is null ? property.GetMethod : property.SetMethod ?? property.GetMethod,
        OperationKind.Binary => ((IBinaryOperation)operation).OperatorMethod,
        OperationKind.Unary => ((IUnaryOperation)operation).OperatorMethod,
        OperationKind.CompoundAssignment => ((ICompoundAssignmentOperation)operation).OperatorMethod,
        OperationKind.Conversion => ((IConversionOperation)operation).OperatorMethod,
        _ => null,
    };

    /// <summary>What stands before the dot of a call or a field, for an extension method too.</summary>
    public static IOperation? Receiver(this IOperation operation) => (operation switch
    {
        IInvocationOperation { Instance: null, TargetMethod.IsExtensionMethod: true } => operation.Input(0),
        IInvocationOperation invocation => invocation.Instance,
        IMemberReferenceOperation member => member.Instance,
        _ => null,
    })?.Bare();

    public static ImmutableArray<IArgumentOperation> Arguments(this IOperation call) => call switch
    {
        IInvocationOperation invocation => invocation.Arguments,
        IObjectCreationOperation creation => creation.Arguments,
        IPropertyReferenceOperation property => property.Arguments,
        _ => ImmutableArray<IArgumentOperation>.Empty,
    };

    /// <summary>What a call passes to the parameter at a position.</summary>
    public static IOperation? Input(this IOperation call, int ordinal) => call switch
    {
        IBinaryOperation binary => ordinal == 0 ? binary.LeftOperand : binary.RightOperand,
        ICompoundAssignmentOperation compound => ordinal == 0 ? compound.Target : compound.Value,
        IUnaryOperation unary => unary.Operand,
        IConversionOperation conversion => conversion.Operand,
        _ => call.ArgumentAt(ordinal),
    };

    /// <summary>The receiver, the arguments and the values in an object initializer.</summary>
    public static IEnumerable<IOperation> Inputs(this IOperation call)
    {
        if (call.Receiver() is { } receiver)
            yield return receiver;
        for (int ordinal = 0; ordinal < call.Callee()?.Parameters.Length; ordinal++)
        {
            if (call.Input(ordinal) is { } input)
                yield return input.Bare();
        }

        if (call is IObjectCreationOperation { Initializer: { } initializer })
        {
            foreach (IAssignmentOperation assignment in initializer.Initializers.OfType<IAssignmentOperation>())
                yield return assignment.Value.Bare();
        }
    }

    /// <summary>The operation without built-in conversions.</summary>
    public static IOperation Bare(this IOperation operation)
    {
        while (operation is IConversionOperation { OperatorMethod: null } conversion)
            operation = conversion.Operand;
        return operation;
    }

    /// <summary>The variable, field or property that the operation names.</summary>
    public static ISymbol? Symbol(this IOperation? operation) => operation switch
    {
        ILocalReferenceOperation local => local.Local,
        IParameterReferenceOperation parameter => parameter.Parameter,
        IMemberReferenceOperation member => member.Member.OriginalDefinition,
        IDeclarationExpressionOperation declaration => declaration.Expression.Symbol(),
        _ => null,
    };

    /// <summary>The assignment or increment of which the operation is the target.</summary>
    public static IOperation? Assignment(this IOperation operation) => operation.Parent switch
    {
        IAssignmentOperation assignment when assignment.Target == operation => assignment,
        IIncrementOrDecrementOperation increment => increment,
        ITupleOperation or IDeclarationExpressionOperation => operation.Parent.Assignment(),
        _ => null,
    };

    public static bool IsDefault(this IOperation operation) =>
        operation.Bare() is IDefaultValueOperation or { ConstantValue: { HasValue: true, Value: null } };

    public static IOperation Root(this IOperation operation)
    {
        while (operation.Parent is { } parent)
            operation = parent;
        return operation;
    }

    /// <summary>The innermost lambda, local function or member that the operation is part of.</summary>
    public static IOperation Function(this IOperation operation)
    {
        while (operation.Parent is { } parent)
        {
            operation = parent;
            if (operation.Kind is OperationKind.AnonymousFunction or OperationKind.LocalFunction)
                break;
        }

        return operation;
    }

    /// <summary>The operations around this one, from the inside out, as far as its function.</summary>
    public static IEnumerable<IOperation> Ancestors(this IOperation operation)
    {
        IOperation function = operation.Function();
        while (operation != function)
            yield return operation = operation.Parent!;
    }

    public static bool Contains(this IOperation outer, IOperation inner) =>
        outer.Syntax.Span.Contains(inner.Syntax.Span);

    public static bool Precedes(this IOperation first, IOperation second) =>
        first.Syntax.Span.End <= second.Syntax.SpanStart;

    /// <summary>Whether an exception from here may be caught in the same function.</summary>
    public static bool IsCaught(this IOperation operation) => operation.Ancestors().Any(outer =>
        outer is ITryOperation { Catches.IsEmpty: false } attempt && attempt.Body.Contains(operation));

    /// <summary>The source text, on one line and short enough for a message.</summary>
    public static string Text(this IOperation operation)
    {
        const int Longest = 48;

        // An implied this has the syntax of the member that follows it.
        if (operation is IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance })
            return "this";
        SyntaxNode syntax = operation.Syntax is RefExpressionSyntax reference ? reference.Expression : operation.Syntax;
        string text = string.Join(" ", syntax.ToString().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return text.Length <= Longest ? text : text.Substring(0, Longest - 3) + "...";
    }

    public static int Line(this IOperation operation) =>
        operation.Syntax.GetLocation().GetLineSpan().StartLinePosition.Line + 1;

    private static IOperation? ArgumentAt(this IOperation call, int ordinal)
    {
        foreach (IArgumentOperation argument in call.Arguments())
        {
            if (argument.Parameter?.Ordinal == ordinal)
                return argument.Value;
        }

        return null;
    }
}
