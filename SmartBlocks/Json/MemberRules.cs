using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>
/// Gives a member that is a container the rules that the serializer keeps for classes and for its own collections.
/// </summary>
internal static class MemberRules
{
    public static void AddTo(JsonSerializerOptions options) => options.TypeInfoResolver =
        JsonTypeInfoResolver.Combine([.. options.TypeInfoResolverChain]).WithAddedModifier(Apply);

    private static void Apply(JsonTypeInfo contract)
    {
        JsonSerializerOptions options = contract.Options;
        bool refusesNull = options.RespectNullableAnnotations && Marker.Requests.IsIn(options);
        foreach (JsonPropertyInfo member in contract.Properties)
        {
            Type type = member.PropertyType;
            if (!NativeJsonConverter.Converts(type))
                continue;
            if (options.DefaultIgnoreCondition == JsonIgnoreCondition.WhenWritingNull)
                member.ShouldSerialize ??= (_, value) => !((IJsonConvertible)value!).IsNull;

            JsonNumberHandling? numbers = member.NumberHandling ?? contract.NumberHandling;
            if ((refusesNull || numbers is not null)
                && member.CustomConverter is null && !options.Converters.Any(custom => custom.CanConvert(type)))
            {
                JsonConverter converter = NativeJsonConverter.For(type);
                ((IOwnerConverter)converter).ServeMember(refusesNull, numbers);
                (member.CustomConverter, member.NumberHandling) = (converter, null);
            }
        }
    }
}
