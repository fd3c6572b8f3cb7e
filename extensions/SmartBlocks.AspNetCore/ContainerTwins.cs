using System.Collections;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore;

/// <summary>Shows a framework the twin of a block or container: the standard type that it stands in for.</summary>
public static class ContainerTwins
{
    private static readonly ConditionalWeakTable<Type, IOwnerConverter> s_converters = [];
    private static readonly ConditionalWeakTable<Type, object> s_holders = [];

    /// <summary>The type with every container in it replaced, but for those that are members of other types.</summary>
    /// <param name="type">Any type. For <c>DynamicList&lt;Utf8String&gt;</c> the result is a list of strings.</param>
    [RequiresDynamicCode("Makes generic types.")]
    [UnconditionalSuppressMessage("Trimming", "IL2055", Justification = "Collections ask nothing of their elements.")]
    public static Type TypeOf(Type type) => type switch
    {
        null => throw new ArgumentNullException(nameof(type)),
        _ when IsContainer(type) => TypeOf(Nullable.GetUnderlyingType(type) ?? ConverterOf(type).Twin),
        { IsSZArray: true } => TypeOf(type.GetElementType()!).MakeArrayType(),
        { IsConstructedGenericType: true }
            when type.Namespace?.StartsWith("System.Collections", StringComparison.Ordinal) == true =>
            type.GetGenericTypeDefinition().MakeGenericType([.. type.GenericTypeArguments.Select(TypeOf)]),
        _ => type,
    };

    internal static bool IsContainer(Type type) =>
        NativeJsonConverter.Converts(Nullable.GetUnderlyingType(type) ?? type);

    /// <summary>Whether a serializer that goes by public members would meet a container or a slot map's key.</summary>
    internal static bool AreIn(Type? type) =>
        type is not null && s_holders.GetValue(type, key => AreIn(key, _ => false)) is true;

    /// <summary>The same for a serializer that skips some types and members, or has its own way with them.</summary>
    internal static bool AreIn(Type type, Func<MemberInfo, bool> isExempt)
    {
        HashSet<Type> seen = [];
        return Reaches(type);

        // A generic type's members are walked once, because each level may nest its arguments deeper.
        bool Reaches(Type? one) => one switch
        {
            null => false,
            _ when IsOpaque(one) => !isExempt(one) || one.GenericTypeArguments.Any(Reaches),
            _ when isExempt(one) => false,
            _ when one.GenericTypeArguments.Append(one.GetElementType()).Any(Reaches) => true,
            _ => one.Assembly != typeof(object).Assembly
                && seen.Add(one.IsGenericType ? one.GetGenericTypeDefinition() : one)
                && MembersOf(one).Any(member => !isExempt(member)
                    && Reaches((member as PropertyInfo)?.PropertyType ?? ((FieldInfo)member).FieldType)),
        };
    }

    internal static bool IsOpaque(Type type) =>
        NativeJsonConverter.Converts(type) || (type.IsValueType && type.Assembly == typeof(Box<>).Assembly);

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "No serializer sees a trimmed member either.")]
    internal static IEnumerable<MemberInfo> MembersOf(Type type) =>
        type.GetMembers(BindingFlags.Public | BindingFlags.Instance).Where(member => member is FieldInfo
            || (member is PropertyInfo { CanRead: true } property && property.GetIndexParameters().Length == 0));

    internal static object? NullIfDefault(object? value) => value is IJsonConvertible { IsNull: true } ? null : value;

    /// <summary>A container as null, a string, an <see cref="ICollection"/> or the value in a box.</summary>
    internal static object? View(object? value) => NullIfDefault(value) switch
    {
        IJsonConvertible container when ConverterOf(container.GetType()).View(container) is var view =>
            view.GetType() == container.GetType() ? view : View(view),
        var other => other,
    };

    /// <summary>What an attribute is to judge. One of the user's own may expect the container itself.</summary>
    internal static object? ViewFor(ValidationAttribute attribute, object? value) =>
        IsStandard(attribute) ? View(value) : NullIfDefault(value);

    /// <summary>The values in a container, all of one type, each with what it adds to the container's path.</summary>
    internal static IEnumerable<(object Value, string Suffix)> PartsOf(object? container) =>
        (container?.GetType().IsGenericType == true ? View(container) : null) switch
        {
            null or string => [],
            ICollection items => items.Cast<object>().Select((item, index) => (item, $"[{index}]")),
            var boxed => [(boxed, "")],
        };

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
