using System.ComponentModel.DataAnnotations;

namespace SmartBlocks.AspNetCore.Validation;

/// <summary>Lets the attributes on a container judge its twin.</summary>
internal static class TwinAttributes
{
    public static ValidationAttribute[] Wrap(IEnumerable<ValidationAttribute> attributes) =>
    [
        .. attributes.Select<ValidationAttribute, ValidationAttribute>(
            inner => inner is RequiredAttribute ? new RequiredOfTwin(inner) : new OfTwin(inner)),
    ];

    private sealed class OfTwin(ValidationAttribute inner) : ValidationAttribute
    {
        protected override ValidationResult? IsValid(object? value, ValidationContext validationContext) =>
            inner.GetValidationResult(ContainerTwins.ViewFor(inner, value), validationContext);
    }

    // The framework knows this rule by its type, and tries no other once it has failed.
    private sealed class RequiredOfTwin(ValidationAttribute inner) : RequiredAttribute
    {
        protected override ValidationResult? IsValid(object? value, ValidationContext validationContext) =>
            inner.GetValidationResult(ContainerTwins.View(value), validationContext);
    }
}
