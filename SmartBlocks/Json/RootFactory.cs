#if NET
using System.Collections;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>
/// Gives a <see cref="RootConverter"/> to every type that holds a block or container, however deep. Other types are
/// left to the serializer.
/// </summary>
/// <remarks>
/// It is in the options twice. As a converter it is found by any resolver, even one that is set later. As a resolver it
/// keeps a type's attributes off the root's contract, where some are refused; the inner contract obeys them.
/// </remarks>
internal sealed class RootFactory : JsonConverterFactory, IJsonTypeInfoResolver
{
    private const string OnlyWithReflection = "Runs only where the application has left reflection on.";

    private readonly Func<IAllocator> _allocator;

    // CanConvert is given no options, so it asks those that the factory was added to.
    private readonly Lazy<JsonSerializerOptions> _contracts;

    private RootFactory(JsonSerializerOptions options, Func<IAllocator> allocator) =>
        (_allocator, _contracts) = (allocator, new(() => Inner(options)));

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = OnlyWithReflection)]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = OnlyWithReflection)]
    public static void AddTo(JsonSerializerOptions options, Func<IAllocator> allocator)
    {
        RemoveFrom(options);
        RootFactory factory = new(options, allocator);
        options.Converters.Insert(0, factory);
        if (JsonSerializer.IsReflectionEnabledByDefault && options.TypeInfoResolverChain.Count == 0)
            options.TypeInfoResolverChain.Add(new DefaultJsonTypeInfoResolver());
        options.TypeInfoResolverChain.Insert(0, factory);
    }

    // Only a copy of the options with another resolver asks about a type that the original does not know.
    public override bool CanConvert(Type typeToConvert) =>
        _contracts.Value.TryGetTypeInfo(typeToConvert, out _)
            ? Holds(typeToConvert)
            : Type.GetTypeCode(typeToConvert) == TypeCode.Object && typeToConvert != typeof(object);

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        new RootConverter(
            typeToConvert, FamilyOf(typeToConvert), Inner(options), _allocator, options.AllowDuplicateProperties);

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = OnlyWithReflection)]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = OnlyWithReflection)]
    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        if (!options.Converters.Contains(this) || !Holds(type))
            return null;
        if (JsonSerializer.IsReflectionEnabledByDefault && RuntimeFeature.IsDynamicCodeSupported)
            return JsonTypeInfo.CreateJsonTypeInfo(type, options);

        // A generated context makes the same blank contract, but for the derived types.
        JsonTypeInfo? contract = options.TypeInfoResolverChain.Where(resolver => resolver is not RootFactory)
            .Select(resolver => resolver.GetTypeInfo(type, options)).FirstOrDefault(found => found is not null);
        contract?.PolymorphismOptions = null;
        return contract;
    }

    /// <summary>The options that do a root's work.</summary>
    private static JsonSerializerOptions Inner(JsonSerializerOptions options)
    {
        // A property that is set twice would drop its first value, and nothing would tell.
        JsonSerializerOptions inner = new(options) { AllowDuplicateProperties = false };
        RemoveFrom(inner);
        inner.TypeInfoResolver ??= JsonTypeInfoResolver.Combine();
        inner.MakeReadOnly();
        return inner;
    }

    private static void RemoveFrom(JsonSerializerOptions options)
    {
        foreach (RootFactory factory in options.Converters.OfType<RootFactory>().ToArray())
        {
            options.Converters.Remove(factory);
            options.TypeInfoResolverChain.Remove(factory);
        }
    }

    /// <summary>
    /// The nearest base class that names a type in a <c>JsonDerivedType</c>, or else the type itself.
    /// </summary>
    private Type FamilyOf(Type type)
    {
        for (Type? parent = type.BaseType; parent is not null; parent = parent.BaseType)
        {
            if (type.IsClass && _contracts.Value.TryGetTypeInfo(parent, out JsonTypeInfo? contract)
                && contract.PolymorphismOptions?.DerivedTypes.Any(derived => derived.DerivedType == type) == true)
            {
                return parent;
            }
        }

        return type;
    }

    /// <summary>Whether reading a type can make a block or container.</summary>
    private bool Holds(Type root)
    {
        HashSet<Type> seen = [];
        Stack<Type> pending = new([root, FamilyOf(root)]);
        bool holds = false;
        while (pending.TryPop(out Type? type))
        {
            type = Nullable.GetUnderlyingType(type) ?? type;
            if (typeof(IJsonConvertible).IsAssignableFrom(type))
            {
                holds = true;
            }
            else if (seen.Add(type) && _contracts.Value.TryGetTypeInfo(type, out JsonTypeInfo? contract))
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
#endif
