using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Validation;

namespace SmartBlocks.AspNetCore.Validation;

/// <summary>The rules of a type, found by reflection as the framework's generator finds them in the source.</summary>
[UnconditionalSuppressMessage("Trimming", "IL2067", Justification = KeptByTheGenerator)]
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = KeptByTheGenerator)]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = KeptByTheGenerator)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = KeptByTheGenerator)]
internal sealed class ModelRules : ValidatableTypeInfo
{
    private const string KeptByTheGenerator = "The generated rules keep the members of each type that has any.";

    private readonly ValidationAttribute[] _attributes;

    private ModelRules(Type type)
        : base(type, [.. PropertiesOf(type).Where(IsValidated).Select(property => new Member(property))]) =>
        _attributes = [.. type.GetCustomAttributes<ValidationAttribute>()];

    /// <summary>Declared in place of a container's type, so that the framework asks the resolver to walk it.</summary>
    public static Type NotEnumerable => typeof(int);

    public static IValidatableInfo? OfOwner(Type type) =>
        IsModel(type) && PropertiesOf(type).Any(property => ContainerTwins.IsContainer(property.PropertyType))
            ? new ModelRules(type)
            : null;

    public static IValidatableInfo? OfElement(Type type) => IsModel(type) ? new ModelRules(type) : null;

    protected override ValidationAttribute[] GetValidationAttributes() => _attributes;

    private static bool IsModel(Type type) =>
        (type.IsPublic || type.IsNestedPublic) && !type.IsEnum && type.Assembly != typeof(object).Assembly
        && !ContainerTwins.IsContainer(type) && !type.IsDefined(typeof(SkipValidationAttribute));

    private static IEnumerable<PropertyInfo> PropertiesOf(Type type) =>
        type.GetProperties(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0);

    // The base type's rules cover an override, unless it has attributes of its own.
    private static bool IsValidated(PropertyInfo property) =>
        (property.GetMethod!.GetBaseDefinition() == property.GetMethod
            || property.IsDefined(typeof(ValidationAttribute), inherit: false))
        && !AttributesOf(property).Any(attribute =>
            attribute is SkipValidationAttribute or IFromServiceMetadata or FromKeyedServicesAttribute
                or JsonIgnoreAttribute { Condition: JsonIgnoreCondition.Always });

    // A record's attributes stand on the parameters of its constructor.
    private static IEnumerable<Attribute> AttributesOf(PropertyInfo property) => property.GetCustomAttributes().Concat(
        property.DeclaringType!.GetConstructors().SelectMany(constructor => constructor.GetParameters())
            .Where(parameter => parameter.ParameterType == property.PropertyType
                && string.Equals(parameter.Name, property.Name, StringComparison.OrdinalIgnoreCase))
            .Take(1).SelectMany(parameter => parameter.GetCustomAttributes()));

    private sealed class Member : ValidatablePropertyInfo
    {
        private readonly Type _type;
        private readonly ValidationAttribute[] _attributes;
        private bool? _hasRules;

        public Member(PropertyInfo property)
            : base(
                property.DeclaringType!,
                ContainerTwins.IsContainer(property.PropertyType) ? NotEnumerable : property.PropertyType,
                property.Name,
                AttributesOf(property).OfType<DisplayAttribute>().FirstOrDefault()?.Name ?? property.Name)
        {
            _type = property.PropertyType;
            _attributes = [.. AttributesOf(property).OfType<ValidationAttribute>()];
            if (ContainerTwins.IsContainer(_type))
                _attributes = TwinAttributes.Wrap(_attributes);
        }

        // The getter of a property without rules is not run.
        public override Task ValidateAsync(
            object? value, ValidateContext context, CancellationToken cancellationToken) =>
            (_hasRules ??= _attributes.Length != 0 || MayHaveRules(_type, context.ValidationOptions))
                ? base.ValidateAsync(value, context, cancellationToken)
                : Task.CompletedTask;

        protected override ValidationAttribute[] GetValidationAttributes() => _attributes;

        private static bool MayHaveRules(Type type, ValidationOptions options) => ContainerTwins.IsContainer(type)
            ? type.GenericTypeArguments.Any(part => IsModel(part) || MayHaveRules(part, options))
            : options.TryGetValidatableTypeInfo(type, out _)
                || (type.IsArray ? [type.GetElementType()!] : type.GenericTypeArguments)
                    .Any(part => MayHaveRules(part, options));
    }
}
