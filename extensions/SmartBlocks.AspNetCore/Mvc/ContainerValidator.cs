using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>MVC's walk over a model, in which a default container is null and a live one is its elements.</summary>
internal sealed class ContainerValidator(IModelMetadataProvider metadata, MvcOptions options)
    : ObjectModelValidator(metadata, options.ModelValidatorProviders)
{
    public override ValidationVisitor GetValidationVisitor(
        ActionContext actionContext,
        IModelValidatorProvider validatorProvider,
        ValidatorCache validatorCache,
        IModelMetadataProvider metadataProvider,
        ValidationStateDictionary? validationState) =>
        new Visitor(actionContext, validatorProvider, validatorCache, metadataProvider, validationState)
        {
            MaxValidationDepth = options.MaxValidationDepth,
            ValidateComplexTypesIfChildValidationFails = options.ValidateComplexTypesIfChildValidationFails,
        };

    private sealed class Visitor(
        ActionContext context,
        IModelValidatorProvider validators,
        ValidatorCache cache,
        IModelMetadataProvider metadata,
        ValidationStateDictionary? state)
        : ValidationVisitor(context, validators, cache, metadata, state), IValidationStrategy
    {
        public IEnumerator<ValidationEntry> GetChildren(ModelMetadata metadata, string key, object model) =>
            ContainerTwins.PartsOf(model)
                .Select(part => new ValidationEntry(
                    MetadataProvider.GetMetadataForType(part.Value.GetType()), key + part.Suffix, part.Value))
                .TakeWhile(entry => entry.Metadata.HasValidators != false).GetEnumerator();

        protected override bool Visit(ModelMetadata metadata, string? key, object? model) =>
            base.Visit(metadata, key, ContainerTwins.NullIfDefault(model));

        protected override bool VisitComplexType(IValidationStrategy defaultStrategy)
        {
            if (Model is not IJsonConvertible)
                return base.VisitComplexType(defaultStrategy);
            bool valid = base.VisitComplexType(this);

            // The values of a query or a form have entries, also where their elements needed no visit.
            foreach ((_, ModelStateEntry entry) in ModelState.FindKeysWithPrefix(Key!))
            {
                if (entry.ValidationState == ModelValidationState.Unvalidated)
                    entry.ValidationState = ModelValidationState.Valid;
            }

            return valid;
        }
    }
}
