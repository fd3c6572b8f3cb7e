using System.Collections.Concurrent;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using Microsoft.Extensions.Validation;

namespace SmartBlocks.AspNetCore.Validation;

/// <summary>
/// Takes over the validation of minimal APIs for containers, and for the types that have one as a property. The
/// generated rules would walk a default container, and offer no way to change just one member.
/// </summary>
internal sealed class ValidationResolver : IValidatableInfoResolver, IValidatableInfo
{
    private readonly ConcurrentDictionary<Type, IValidatableInfo?> _owners = [];
    private readonly ConcurrentDictionary<Type, IValidatableInfo?> _elements = [];

    // Any resolver would turn validation on, so this one comes only where there are others.
    public static void AddTo(ValidationOptions options)
    {
        if (options.Resolvers.Count != 0)
            options.Resolvers.Insert(0, new ValidationResolver());
    }

    public bool TryGetValidatableTypeInfo(Type type, [NotNullWhen(true)] out IValidatableInfo? validatableInfo) =>
        (validatableInfo = ContainerTwins.IsContainer(type) ? this : _owners.GetOrAdd(type, ModelRules.OfOwner))
            is not null;

    public bool TryGetValidatableParameterInfo(
        ParameterInfo parameterInfo, [NotNullWhen(true)] out IValidatableInfo? validatableInfo)
    {
        bool isOurs = ContainerTwins.IsContainer(parameterInfo.ParameterType)
            && !parameterInfo.IsDefined(typeof(SkipValidationAttribute));
        validatableInfo = isOurs ? new Parameter(parameterInfo) : null;
        return isOurs;
    }

    /// <summary>Validates what a container holds.</summary>
    public async Task ValidateAsync(object? value, ValidateContext context, CancellationToken cancellationToken)
    {
        string path = context.CurrentValidationPath;
        string? name = path.Length == 0 ? context.ValidationContext.MemberName : path;
        IValidatableInfo? rules = null;
        foreach ((object part, string suffix) in ContainerTwins.PartsOf(value))
        {
            rules ??= RulesOf(part.GetType(), context);
            if (rules is null)
                break;
            context.CurrentValidationPath = suffix.Length == 0 ? path : name + suffix;
            await rules.ValidateAsync(part, context, cancellationToken);
        }

        context.CurrentValidationPath = path;
    }

    // The generator does not find the elements of every container.
    private IValidatableInfo? RulesOf(Type element, ValidateContext context) =>
        context.ValidationOptions.TryGetValidatableTypeInfo(element, out IValidatableInfo? known)
            ? known
            : _elements.GetOrAdd(element, ModelRules.OfElement);

    private sealed class Parameter(ParameterInfo parameter) : ValidatableParameterInfo(
        ModelRules.NotEnumerable,
        parameter.Name!,
        parameter.GetCustomAttribute<DisplayAttribute>()?.Name ?? parameter.Name!)
    {
        private readonly ValidationAttribute[] _attributes =
            TwinAttributes.Wrap(parameter.GetCustomAttributes<ValidationAttribute>());

        protected override ValidationAttribute[] GetValidationAttributes() => _attributes;
    }
}
