namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0003. Resize changes the variable that it is called on, so that variable must be the real one.</summary>
internal sealed class ResizedCopyCheck(Subject subject) : Check(subject)
{
    private const string ByRef = "Pass it by ref";
    private const string InPlace = "Resize it through a ref, or store the resized copy back";

    public override void Run()
    {
        foreach (IOperation operation in Body.Calls)
        {
            if (operation is not IInvocationOperation { TargetMethod: var method } call)
                continue;
            if (call.Instance is { Type.IsValueType: true } instance && Facts.Owners.Holds(instance.Type)
                && (method.IsLibrary()
                    ? instance.Type.IsBlock() && method.Does(Effect.Grow)
                    : Resizes(call, root => root is string)))
            {
                CheckVariable(call, instance);
            }

            foreach (IArgumentOperation argument in call.Arguments)
            {
                if (argument.Parameter is { RefKind: RefKind.Ref } parameter && Facts.Owners.Holds(parameter.Type)
                    && Resizes(call, root => parameter.Same(root as ISymbol)))
                {
                    CheckVariable(call, argument.Value);
                }
            }
        }
    }

    // Whether the callee resizes a block that lies within the struct itself, not behind a reference or in a container.
    private bool Resizes(IOperation call, Func<object, bool> isRoot) =>
        Facts.Code.FunctionOf(call) is { } function && Facts.Effects.ChangesIn(function).Any(change =>
            change.Kind == ChangeKind.Resize && isRoot(change.Place.Root) && change.Place.Steps.All(step =>
                step is string or IParameterSymbol { Type.IsValueType: true }
                    or IFieldSymbol { Type.IsValueType: true }));

    private void CheckVariable(IOperation call, IOperation variable)
    {
        while (variable is IFieldReferenceOperation { Instance: { Type.IsValueType: true } outer } field
            && !IsFrozen(field))
            variable = outer;
        if (Diagnose(call, variable) is var (what, advice))
        {
            bool canPassByRef = variable is IParameterReferenceOperation && advice == ByRef;
            Report(Rules.ResizedCopy, call.Syntax.GetLocation(), Fix.PassByRef,
                canPassByRef ? variable.Symbol()!.Declaration() : null,
                variable.Text(), what, advice);
        }
    }

    private (string What, string Advice)? Diagnose(IOperation call, IOperation variable) => variable switch
    {
        IFieldReferenceOperation field when IsFrozen(field) => ("a readonly field", "Remove readonly"),
        IInstanceReferenceOperation when Member
            is IMethodSymbol { IsReadOnly: true, MethodKind: not MethodKind.Constructor } =>
            ("read-only in this member", "Remove readonly"),
        IPropertyReferenceOperation { Property.RefKind: not RefKind.Ref } property => property.Property.IsIndexer
            ? ("an indexer that returns by value", InPlace)
            : ("a property that returns by value", "Resize a field, or return it by ref"),
        IInvocationOperation { TargetMethod.RefKind: not RefKind.Ref } when !Facts.Origins.IsNew(variable) =>
            ("returned by value", InPlace),
        IParameterReferenceOperation { Parameter.RefKind: not (RefKind.None or RefKind.Ref or RefKind.Out) } =>
            ("a read-only parameter", ByRef),
        ILocalReferenceOperation { Local.RefKind: RefKind.RefReadOnly } => ("a ref readonly", "Remove readonly"),
        _ when Body.Usings.Exists(statement => statement.Body.Contains(call) && statement.Resources.Bare() is var held
            && held.Symbol() is not null && held.Type?.IsValueType == true
            && Facts.Places.Of(held) is { } place && place == Facts.Places.Of(variable))
                && !IsHandedOn(call, variable) =>
            ("copied by the using statement around it",
                "Declare the variable in the using, or dispose it in a finally"),
        IParameterReferenceOperation { Parameter: { RefKind: RefKind.None } parameter }
            when !parameter.IsPrimary() && !IsHandedOn(call, variable) =>
                ("passed by value and not handed back", ByRef),
        ILocalReferenceOperation { Local.IsRef: false } when Facts.Code.VariableOf(variable)
            is { UsingScope: null, Only: { } binding }
            && !IsHandedOn(call, variable) => binding switch
            {
                { Loop: not null } => ("a foreach variable", "Declare it with ref"),
                _ when IsCopied(binding) => ("a copy that is not stored back", InPlace),
                _ => null,
            },
        _ => null,
    };

    private bool IsCopied(Binding binding) => binding.Matched is { } matched
        ? matched.Bare() is IParameterReferenceOperation or IMemberReferenceOperation
        : binding.Value is { } value
        ? (value.Bare() is IMemberReferenceOperation or IArrayElementReferenceOperation
            || Facts.Lenders.Of(value) is not null) && !Facts.Origins.IsNew(value)
        : binding.Out is not null && binding.At.Callee() is { } method
            && (method.IsLibrary() ? Facts.Places.ElementOf(binding.At) is not null : method.Name == "TryGetValue");

    private bool IsHandedOn(IOperation call, IOperation variable) =>
        Facts.Code.VariableOf(variable)?.Uses.Exists(use =>
            !call.Contains(use) && Facts.Fates.Of(use) is { Releases: true } fate
            && !(fate.At is IUsingOperation && fate.At.Contains(call))) == true;

    private bool IsFrozen(IFieldReferenceOperation field) =>
        field.Field.IsReadOnly
        && !(field.Instance is null or IInstanceReferenceOperation
            && Member.ContainingType.Same(field.Field.ContainingType)
            && field.Function().Parent is null
            && Member is IMethodSymbol { MethodKind: MethodKind.Constructor or MethodKind.StaticConstructor }
                or IMethodSymbol { IsInitOnly: true });
}
