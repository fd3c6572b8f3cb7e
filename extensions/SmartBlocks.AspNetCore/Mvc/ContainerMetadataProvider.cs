using System.ComponentModel;
using System.Globalization;
using System.Reflection;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Metadata;
using Microsoft.Extensions.Options;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Describes a container to MVC as simple wherever its twin is, and without properties.</summary>
[RequiresDynamicCode("MVC does.")]
[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "MVC is not trimmed.")]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "MVC is not trimmed.")]
internal sealed class ContainerMetadataProvider(ICompositeMetadataDetailsProvider details, IOptions<MvcOptions> options)
    : DefaultModelMetadataProvider(details, options)
{
    /// <summary>The twin under the container's attributes, unless another provider made the metadata.</summary>
    public static ModelMetadata TwinOf(ModelMetadata container) => (container as ContainerMetadata)?.Twin
        ?? container.GetMetadataForType(ContainerTwins.TypeOf(container.ModelType));

    // They are no part of a model, and some cannot be reflected on.
    protected override DefaultMetadataDetails[] CreatePropertyDetails(ModelMetadataIdentity key) =>
        ContainerTwins.IsContainer(key.ModelType) ? [] : base.CreatePropertyDetails(key);

    protected override ModelMetadata CreateModelMetadata(DefaultMetadataDetails entry)
    {
        Type type = entry.Key.ModelType;
        if (!ContainerTwins.IsContainer(type))
            return base.CreateModelMetadata(entry);
        Type twinType = ContainerTwins.TypeOf(type);
        ModelMetadata twin = entry.Key switch
        {
            { ParameterInfo: { } parameter } => GetMetadataForParameter(parameter, twinType),
            { PropertyInfo: { } property } => GetMetadataForProperty(property, twinType),
            _ => GetMetadataForType(twinType),
        };
        if (!twin.IsComplexType && TypeDescriptor.GetConverter(type) is not SimpleType)
            TypeDescriptor.AddAttributes(type, new TypeConverterAttribute(typeof(SimpleType)));
        return new ContainerMetadata(this, entry, twin);
    }

    private sealed class ContainerMetadata(
        ContainerMetadataProvider provider, DefaultMetadataDetails entry, ModelMetadata twin)
        : DefaultModelMetadata(provider, provider.DetailsProvider, entry, provider.ModelBindingMessageProvider)
    {
        public ModelMetadata Twin => twin;

        // MVC cannot see what a block or a box holds, and would skip a model whose only rules are in there.
        public override bool? HasValidators => true;

        // An API's parameter without a source or a '?' must come, be it in the query or in the body. The twin's rules
        // say so. One with a source may be missing, as any struct may.
        public override IReadOnlyList<object> ValidatorMetadata =>
            BindingSource is null && Identity.ParameterInfo?.Member is MethodInfo { ReflectedType: { } controller }
            && (controller.IsDefined(typeof(ApiControllerAttribute))
                || controller.Assembly.IsDefined(typeof(ApiControllerAttribute)))
                ? twin.ValidatorMetadata
                : base.ValidatorMetadata;
    }

    // MVC takes a type from a route, a query or a header only if its TypeConverter accepts a string.
    private sealed class SimpleType : TypeConverter
    {
        public override bool CanConvertFrom(ITypeDescriptorContext? context, Type source) => source == typeof(string);

        public override bool CanConvertTo(ITypeDescriptorContext? context, Type? destinationType) => false;

        public override object ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) =>
            throw new NotSupportedException("A container needs an allocator. Use a string here, or a DynamicMap.");
    }
}
