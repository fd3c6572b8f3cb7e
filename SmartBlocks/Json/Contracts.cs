using System.Collections;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>What the contracts of a set of options tell about a type.</summary>
internal static class Contracts
{
    /// <summary>
    /// The nearest base class that names a type in a <c>JsonDerivedType</c>, or else the type itself.
    /// </summary>
    public static Type FamilyOf(this JsonSerializerOptions options, Type type)
    {
        for (Type? parent = type.BaseType; parent is not null; parent = parent.BaseType)
        {
            if (type.IsClass && options.TryGetTypeInfo(parent, out JsonTypeInfo? contract)
                && contract.PolymorphismOptions?.DerivedTypes.Any(derived => derived.DerivedType == type) == true)
            {
                return parent;
            }
        }

        return type;
    }

    /// <summary>Whether reading a type can make a block or container.</summary>
    public static bool Holds(this JsonSerializerOptions options, Type root)
    {
        HashSet<Type> seen = [];
        Stack<Type> pending = new([root, options.FamilyOf(root)]);
        bool holds = false;
        while (pending.TryPop(out Type? type))
        {
            type = Nullable.GetUnderlyingType(type) ?? type;
            if (NativeJsonConverter.Converts(type))
            {
                holds = true;
            }
            else if (seen.Add(type) && options.TryGetTypeInfo(type, out JsonTypeInfo? contract))
            {
                // A converter cannot await, so an asynchronous sequence is left alone and its items become roots.
                if (IsAsyncSequence(contract))
                    return false;
                holds |= MayHide(contract);
                foreach (Type part in PartsOf(contract))
                    pending.Push(part);
            }
        }

        return holds;
    }

    // Nothing shows what a user's converter reads, but a type that owns memory is disposable.
    private static bool MayHide(JsonTypeInfo contract) =>
        typeof(IDisposable).IsAssignableFrom(contract.Type)
        && contract.Converter.GetType().Assembly != typeof(JsonConverter).Assembly;

    // The other sequences that are not IEnumerable are Memory and ReadOnlyMemory.
    private static bool IsAsyncSequence(JsonTypeInfo contract) =>
        contract is { Kind: JsonTypeInfoKind.Enumerable, Type.IsValueType: false }
        && !typeof(IEnumerable).IsAssignableFrom(contract.Type);

    private static IEnumerable<Type> PartsOf(JsonTypeInfo contract) =>
        contract.Properties
            .Where(property => property.Get is not null || property.Set is not null)
            .Select(property => property.PropertyType)
            .Concat(contract.PolymorphismOptions?.DerivedTypes.Select(derived => derived.DerivedType) ?? [])
            .Concat(new[] { contract.KeyType, contract.ElementType }.OfType<Type>());
}
