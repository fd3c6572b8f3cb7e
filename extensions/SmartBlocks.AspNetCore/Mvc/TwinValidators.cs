using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Lets the attributes on a container judge its twin. It follows the providers that make validators.</summary>
internal sealed class TwinValidators : IMetadataBasedModelValidatorProvider
{
    public bool HasValidators(Type modelType, IList<object> validatorMetadata) => false;

    public void CreateValidators(ModelValidatorProviderContext context)
    {
        if (!ContainerTwins.IsContainer(context.ModelMetadata.ModelType))
            return;
        foreach (ValidatorItem item in context.Results)
        {
            if (item is { ValidatorMetadata: ValidationAttribute attribute, Validator: { } inner and not OfTwin })
                item.Validator = new OfTwin(attribute, inner);
        }
    }

    private sealed class OfTwin(ValidationAttribute attribute, IModelValidator inner) : IModelValidator
    {
        public IEnumerable<ModelValidationResult> Validate(ModelValidationContext context) => inner.Validate(new(
            context.ActionContext,
            context.ModelMetadata,
            context.MetadataProvider,
            context.Container,
            ContainerTwins.ViewFor(attribute, context.Model)));
    }
}
