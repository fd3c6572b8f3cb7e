using System.Collections.Immutable;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Small questions about operations. A call is anything that runs a method: an invocation, a construction, a property
/// access, or a user-defined operator or conversion.
/// </summary>
internal static class Operations
{
    // The oldest compiler that the analyzer runs in has no names for these.
    public const OperationKind ImplicitIndexer = (OperationKind)123;
    public const OperationKind Utf8Literal = (OperationKind)124;
    public const OperationKind CollectionExpression = (OperationKind)127;
    public const OperationKind Spread = (OperationKind)128;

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
        IForEachLoopOperation loop => loop.Collection,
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

    public static bool IsThis(this IOperation? operation) =>
        operation is IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance }
        || operation is IParameterReferenceOperation { Parameter: var parameter } && parameter.IsReceiver();

    /// <summary>Whether it gives a block that is a part of another.</summary>
    public static bool IsSlice(this IOperation value) =>
        value.Callee() is { } method && method.IsLibrary() && method.Lends() && !method.Does(Effect.Chain)
        && method.OriginalDefinition.ReturnType.IsBlock();

    /// <summary>Whether an assignment to it runs no setter that could dispose the old value.</summary>
    public static bool IsPlainSlot(this IOperation target) => target.Callee() is not { RefKind: RefKind.None } setter
        || !setter.IsAbstract
        && setter.Declaration() is ParameterSyntax or AccessorDeclarationSyntax { Body: null, ExpressionBody: null };

    /// <summary>Whether the code asks if there is anything to dispose. An empty block holds no memory.</summary>
    public static bool IsTested(this IOperation use) => use.Parent switch
    {
        IPropertyReferenceOperation { Property.Name: var name } =>
            name is "IsAlive" or "IsOwned" or "HasValue" || name == "IsEmpty" && use.Type.IsBlock(),
        IIsPatternOperation or IConditionalAccessOperation => true,
        _ => !use.Type.IsHandle() && use.Parent is IBinaryOperation { OperatorMethod: null }
            or IConversionOperation { Parent: IBinaryOperation { OperatorMethod: null } },
    };

    /// <summary>Whether it holds an address between rounds. A loop by value over a container is checked.</summary>
    public static bool WalksMemory(this IForEachLoopOperation loop) =>
        loop.LoopControlVariable is IVariableDeclaratorOperation { Symbol: var item }
        && (item.IsRef || item.Type.IsView())
        || loop.Collection.Bare().Type.IsView() || loop.OwnEnumerator()?.ReturnType.IsView() == true;

    /// <summary>The GetEnumerator that a foreach calls, if it is in this compilation.</summary>
    public static IMethodSymbol? OwnEnumerator(this IForEachLoopOperation loop) =>
        loop.Collection.Bare().Type is { } type && type.IsSource()
            ? type.GetMembers("GetEnumerator").FirstOrDefault() as IMethodSymbol
            : null;

    public static bool IsRefField(this IOperation operation) =>
        operation is IFieldReferenceOperation { Field: var held } && held.IsRef();

    public static bool IsInFinally(this IOperation operation) =>
        operation.Ancestors().Any(outer => outer.Parent is ITryOperation attempt && attempt.Finally == outer);

    public static bool IsInHandler(this IOperation operation) =>
        operation.IsInFinally() || operation.Ancestors().Any(outer => outer is ICatchClauseOperation);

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

    /// <summary>Names a call, or the end of a scope, in a message.</summary>
    public static string AsCause(this IOperation operation) => operation is IBlockOperation or IUsingOperation
        ? "the end of a using on line "
            + (operation.Syntax.GetLocation().GetLineSpan().EndLinePosition.Line + 1)
        : $"'{operation.Text()}' on line {operation.Line()}";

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
