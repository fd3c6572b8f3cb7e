using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Metadata;
using Microsoft.Extensions.Options;
using SmartBlocks.AspNetCore.Models;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Hides a container's properties, which are no part of a model. Some cannot be reflected on.</summary>
internal sealed class ContainerMetadataProvider(ICompositeMetadataDetailsProvider details, IOptions<MvcOptions> options)
    : DefaultModelMetadataProvider(details, options)
{
    protected override DefaultMetadataDetails[] CreatePropertyDetails(ModelMetadataIdentity key) =>
        Twins.IsContainer(key.ModelType) ? [] : base.CreatePropertyDetails(key);

    protected override ModelMetadata CreateModelMetadata(DefaultMetadataDetails entry) =>
        Twins.IsContainer(entry.Key.ModelType)
            ? new ContainerMetadata(this, entry)
            : base.CreateModelMetadata(entry);

    // MVC cannot see what a block or a box holds, and would skip a model whose only rules are in there.
    private sealed class ContainerMetadata(ContainerMetadataProvider provider, DefaultMetadataDetails entry)
        : DefaultModelMetadata(provider, provider.DetailsProvider, entry, provider.ModelBindingMessageProvider)
    {
        public override bool? HasValidators => true;
    }
}
