namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Proves that nothing can reach a local's memory once its block has ended, so that a using does no harm. Here, unlike
/// in the checks, whatever cannot be worked out counts against the code.
/// </summary>
internal sealed class Confinement(Facts facts)
{
    private readonly HashSet<object> _seen = [];

    public bool AllowsUsing(Variable local) =>
        local.Only is { At: IVariableDeclaratorOperation { Symbol.Type: var type } declarator, Value: { } value }
        && type.IsDisposable() && !local.Uses.Exists(NeedsWritableVariable)
        && (type.IsLibrary() || !value.Bare().Inputs().Any(input => facts.Owners.Holds(input.Type)))
        && (value.Bare().Callee().IsLibrary() ? !value.Bare().Inputs().Any(IsLentElement) : !type.IsLibrary()
            || facts.Code.FunctionOf(value.Bare()) is not null)
        && !declarator.Function().Descendants().Any(part => part is IBranchOperation { BranchKind: BranchKind.GoTo })
        && AreConfined(local.Uses, declarator.Function());

    /// <summary>Whether nothing that the expression gives is kept beyond the function.</summary>
    public bool Confines(IOperation value) => IsConfined(value, isAddress: false);

    private bool IsLentElement(IOperation input) => !input.Type.IsAllocator() && MayReach(input.Type)
        && !(input.Type is INamedTypeSymbol { TypeArguments: [var item] } && !MayReach(item));

    private bool AreConfined(IEnumerable<IOperation> uses, IOperation function) =>
        uses.All(use => use.Function() == function && IsConfined(use, isAddress: false));

    private bool IsConfined(IOperation value, bool isAddress)
    {
        if (!isAddress && !MayReach(value.Type))
            return true;
        switch (value.Parent)
        {
            case IExpressionStatementOperation or IInterpolationOperation:
                return true;
            case IAssignmentOperation assignment when assignment.Target == value:
                return !MayReach(value.Type);
            case IVariableInitializerOperation { Parent: IVariableDeclaratorOperation { Symbol: var symbol } }:
                return !symbol.IsRef && !MayReach(symbol.Type) || Follow(facts.Code.BodyOf(value)[symbol]!, value);
            case IForEachLoopOperation { LoopControlVariable: IVariableDeclaratorOperation { Symbol: var symbol } }:
                return Follow(facts.Code.BodyOf(value)[symbol]!, value);
            case IConversionOperation { Parent: IForEachLoopOperation } or IFieldReferenceOperation:
                return IsConfined(value.Parent, isAddress || value.Parent is IConversionOperation);
            case IConversionOperation conversion when value.Type is not IPointerTypeSymbol:
                return IsConfined(conversion, isAddress: false);
            case IArgumentOperation { Parameter: { } parameter, Parent: { } call }:
                return parameter.RefKind == RefKind.None && !MayReach(value.Type)
                    || IsConfinedIn(call, parameter.Ordinal, value);
            case IInvocationOperation or IPropertyReferenceOperation:
                return IsConfinedIn(value.Parent, -1, value);
            default:
                return !MayReach(value.Type) && value.Parent is not IAddressOfOperation
                    && value.Syntax.Parent is not Microsoft.CodeAnalysis.CSharp.Syntax.RefExpressionSyntax;
        }
    }

    private bool Follow(Variable variable, IOperation from) => !_seen.Add(variable) || variable.Uses.TrueForAll(use =>
        use.Function() == from.Function() && IsConfined(use, variable.Symbol is ILocalSymbol { IsRef: true }));

    private bool IsConfinedIn(IOperation call, int ordinal, IOperation value)
    {
        if (call.Callee() is not { } method)
            return false;
        if (method.Name == "Dispose")
            return true;
        if (facts.Code.FunctionOf(call) is { } function)
        {
            IEnumerable<IOperation> uses = ordinal < 0
                ? facts.Code.BodyOf(function).UsesOfThis
                : facts.Code.ParameterOf(function, ordinal)?.Uses ?? [];
            return !method.IsVirtual && !method.IsOverride && !method.IsAsync && !MayReach(call.Type)
                && (!_seen.Add((function, ordinal)) || AreConfined(uses, function));
        }

        // A container disposes its elements, so one that is given any might be sharing them.
        bool keepsNothing = method.IsLibrary()
            ? !facts.Fates.Of(value).Releases && !call.Arguments().Any(argument => argument.Value.Bare() != value.Bare()
                && (argument.Parameter?.RefKind == RefKind.Out ? MayReach(argument.Value.Type)
                    : IsLentElement(argument.Value.Bare()) && !facts.Origins.IsNew(argument.Value)))
            : value.Type.IsSpan() && method.IsIn("System") && method.Parameters.All(other =>
                    other.RefKind == RefKind.None || !MayReach(other.Type))
                || method.ContainingType.Name is "Console" or "Enumerable" or "Math";
        return keepsNothing && IsConfined(call, method.RefKind != RefKind.None);
    }

    // Anything but numbers, text, and structs and arrays of those.
    private bool MayReach(ITypeSymbol? type) => type switch
    {
        null or { TypeKind: TypeKind.Enum } => false,
        _ when type.IsPlain() => false,
        IArrayTypeSymbol array => MayReach(array.ElementType),
        _ => !type.IsUnmanagedType || type.IsView() || type.TypeKind != TypeKind.Struct || facts.Owners.Holds(type)
            || type.SpecialType is SpecialType.System_IntPtr or SpecialType.System_UIntPtr
            || type.GetMembers().Any(member => member is IFieldSymbol { IsStatic: false } part
                && (part.Type.IsView() || part.Type.IsHandle())),
    };

    // A using variable can be neither passed by ref nor have its fields assigned.
    private static bool NeedsWritableVariable(IOperation use)
    {
        while (use.Type?.IsValueType == true && use.Parent is IMemberReferenceOperation member
            && member.Callee() is not { RefKind: RefKind.Ref })
        {
            use = member;
        }

        return use.Assignment() is not null || use.Parent
            is IArgumentOperation { Parameter.RefKind: RefKind.Ref or RefKind.Out } or IAddressOfOperation;
    }
}
