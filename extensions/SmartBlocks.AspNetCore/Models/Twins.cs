using System.Collections;
using System.ComponentModel.DataAnnotations;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>
/// Shows a framework the standard type that a block or container stands in for. Each one's JSON converter says which
/// that is, so nothing here lists the containers.
/// </summary>
internal static class Twins
{
    private static readonly ConditionalWeakTable<Type, IOwnerConverter> s_converters = [];

    public static bool IsContainer(Type type) => NativeJsonConverter.Converts(Nullable.GetUnderlyingType(type) ?? type);

    public static object? NullIfDefault(object? value) => value is IJsonConvertible { IsNull: true } ? null : value;

    /// <summary>A container as null, a string, an <see cref="ICollection"/> or the value in a box.</summary>
    public static object? View(object? value) => NullIfDefault(value) switch
    {
        IJsonConvertible container when ConverterOf(container.GetType()).View(container) is var view =>
            view.GetType() == container.GetType() ? view : View(view),
        var other => other,
    };

    /// <summary>What an attribute is to judge. One of the user's own may expect the container itself.</summary>
    public static object? ViewFor(ValidationAttribute attribute, object? value) =>
        IsStandard(attribute) ? View(value) : NullIfDefault(value);

    /// <summary>The type with every container in it replaced, but for those that are members of other types.</summary>
    [RequiresDynamicCode("Makes generic types.")]
    [UnconditionalSuppressMessage("Trimming", "IL2055", Justification = "Collections ask nothing of their elements.")]
    public static Type TypeOf(Type type)
    {
        if (Nullable.GetUnderlyingType(type) is { } inner)
            return IsContainer(inner) ? TypeOf(inner) : type;
        if (IsContainer(type))
            return TypeOf(ConverterOf(type).Twin);
        if (type.IsSZArray)
            return TypeOf(type.GetElementType()!).MakeArrayType();
        if (type.IsConstructedGenericType
            && type.Namespace?.StartsWith("System.Collections", StringComparison.Ordinal) == true)
        {
            return type.GetGenericTypeDefinition().MakeGenericType([.. type.GenericTypeArguments.Select(TypeOf)]);
        }

        return type;
    }

    private static IOwnerConverter ConverterOf(Type type) =>
        s_converters.GetValue(type, key => (IOwnerConverter)NativeJsonConverter.For(key));

    private static bool IsStandard(ValidationAttribute attribute)
    {
        Type type = attribute.GetType();
        while (type.Assembly != typeof(ValidationAttribute).Assembly)
            type = type.BaseType!;
        return type != typeof(ValidationAttribute) && attribute is not (CustomValidationAttribute or CompareAttribute);
    }
}
