using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.OpenApi;

/// <summary>
/// Shows the OpenAPI generator each model with twins in place of its containers, since a converter cannot give a
/// schema. The generator works on a copy of the application's options, and only that copy is answered here.
/// </summary>
/// <remarks>
/// The copy is known by the assembly that first uses it, because no extension point serves. A schema transformer needs
/// the generator's package, whose Microsoft.OpenApi breaks applications on Swashbuckle 9. The serializer's hook for a
/// converter's schema is internal. And nothing in the copy sets it apart from a user's, which must read containers.
/// </remarks>
[RequiresDynamicCode("Makes generic types.")]
[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "Runs only where reflection is left on.")]
internal sealed class SchemaResolver(JsonSerializerOptions original, IJsonTypeInfoResolver rest) : IJsonTypeInfoResolver
{
    private const string Generator = "Microsoft.AspNetCore.OpenApi";

    private readonly ConditionalWeakTable<JsonSerializerOptions, object> _isGenerators = [];

    public static int? NullableMember { get; set; }

    public static void AddTo(JsonSerializerOptions options)
    {
        if (options.IsReadOnly)
            return;
        IJsonTypeInfoResolver rest = JsonTypeInfoResolver.Combine([.. options.TypeInfoResolverChain]);
        options.TypeInfoResolverChain.Insert(0, new SchemaResolver(options, rest));
    }

    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        if (options == original || !(bool)_isGenerators.GetValue(options, _ => IsGeneratorCalling()))
            return null;
        JsonTypeInfo? contract = RootFactory.GetBareContract(rest, type, options)
            ?? RootFactory.GetBareContract(new DefaultJsonTypeInfoResolver(), type, options);
        for (int i = 0; i < contract?.Properties.Count; i++)
        {
            JsonPropertyInfo member = contract.Properties[i];
            Type twin = ContainerTwins.TypeOf(member.PropertyType);
            if (twin != member.PropertyType && member.CustomConverter is null or IOwnerConverter)
                contract.Properties[i] = Replace(member, twin, contract);
        }

        return contract;
    }

    // The options that a root makes for its own work are first used from this library's core, and so are not taken.
    private static bool IsGeneratorCalling() => new StackTrace().GetFrames()
        .Select(frame => frame.GetMethod()?.Module.Assembly).OfType<Assembly>()
        .FirstOrDefault(caller => caller != typeof(SchemaResolver).Assembly && caller != typeof(object).Assembly
            && caller.GetName().Name is not ("System.Text.Json" or "System.Collections.Concurrent"))
        ?.GetName().Name == Generator;

    private static JsonPropertyInfo Replace(JsonPropertyInfo member, Type twin, JsonTypeInfo contract)
    {
        JsonPropertyInfo copy = contract.CreateJsonPropertyInfo(twin, member.Name);
        (copy.AttributeProvider, copy.Order) = (member.AttributeProvider, member.Order);
        copy.IsRequired = member.IsRequired
            || member.AssociatedParameter is { HasDefaultValue: false, IsMemberInitializer: false };
        object[] attributes = member.AttributeProvider?.GetCustomAttributes(inherit: false) ?? [];
        copy.NumberHandling = attributes.OfType<JsonNumberHandlingAttribute>().FirstOrDefault()?.Handling;
        bool isBox = member.PropertyType.HasSameMetadataDefinitionAs(typeof(Box<>));
        if (!twin.IsValueType && !isBox)
            (copy.IsGetNullable, copy.IsSetNullable) = (member.IsGetNullable, member.IsSetNullable);

        // For a type with a schema of its own the generator asks reflection whether the member is nullable. A stand-in
        // says so for a box, unless the member has attributes that the schema needs.
        if (isBox && Nullable.GetUnderlyingType(twin) is { } value && value.Assembly != typeof(int).Assembly
            && !attributes.Any(one => one is ValidationAttribute or DescriptionAttribute))
        {
            copy.AttributeProvider = typeof(SchemaResolver).GetProperty(nameof(NullableMember));
        }

        // A transformer may write an example with these contracts.
        if (member.Get is { } get)
            copy.Get = model => JsonSerializer.SerializeToElement(get(model)).Deserialize(twin);
        if (member.Set is not null || member.AssociatedParameter is not null)
            copy.Set = (_, _) => throw new NotSupportedException("The contracts of a schema cannot read containers.");
        return copy;
    }
}
