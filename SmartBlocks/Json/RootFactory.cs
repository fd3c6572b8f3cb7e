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

    [ThreadStatic]
    private static bool t_standsAside;

    private readonly Func<IAllocator> _allocator;

    // CanConvert is given no options, so it asks those that the factory was added to.
    private readonly Lazy<JsonSerializerOptions> _contracts;

    // All the roots of one set of options share their contracts.
    private readonly ConditionalWeakTable<JsonSerializerOptions, JsonSerializerOptions> _inner = [];

    private RootFactory(JsonSerializerOptions options, Func<IAllocator> allocator) =>
        (_allocator, _contracts) = (allocator, new(() => Inner(options)));

    public static void AddTo(JsonSerializerOptions options, Func<IAllocator> allocator)
    {
        RemoveFrom(options);
        options.Converters.Remove(Marker.Requests);
        RootFactory factory = new(options, allocator);
        options.Converters.Insert(0, factory);
        EnsureResolver(options);
        options.TypeInfoResolverChain.Insert(0, factory);
    }

    /// <summary>Adds the resolver that options without one would get on their first use.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = OnlyWithReflection)]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = OnlyWithReflection)]
    public static void EnsureResolver(JsonSerializerOptions options)
    {
        if (JsonSerializer.IsReflectionEnabledByDefault && options.TypeInfoResolverChain.Count == 0)
            options.TypeInfoResolverChain.Add(new DefaultJsonTypeInfoResolver());
    }

    /// <summary>A type's contract as it would be with no root around it, which hides its members.</summary>
    public static JsonTypeInfo? GetBareContract(
        IJsonTypeInfoResolver resolver, Type type, JsonSerializerOptions options)
    {
        (bool before, t_standsAside) = (t_standsAside, true);
        try
        {
            return resolver.GetTypeInfo(type, options);
        }
        finally
        {
            t_standsAside = before;
        }
    }

    // Only a copy of the options with another resolver asks about a type that the original does not know.
    public override bool CanConvert(Type typeToConvert) => !t_standsAside && (
        _contracts.Value.TryGetTypeInfo(typeToConvert, out _)
            ? _contracts.Value.Holds(typeToConvert)
            : Type.GetTypeCode(typeToConvert) == TypeCode.Object && typeToConvert != typeof(object));

    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        new RootConverter(
            typeToConvert,
            _contracts.Value.FamilyOf(typeToConvert),
            _inner.GetValue(options, Inner),
            _allocator,
            options.AllowDuplicateProperties);

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = OnlyWithReflection)]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = OnlyWithReflection)]
    public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
    {
        if (t_standsAside || !options.Converters.Contains(this) || !_contracts.Value.Holds(type))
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
        MemberRules.AddTo(inner);
        inner.MakeReadOnly();
        return inner;
    }

    private static void RemoveFrom(JsonSerializerOptions options)
    {
        foreach (JsonConverter named in options.Converters.Where(one => one is RootFactory or JsonArena).ToArray())
        {
            options.Converters.Remove(named);
            if (named is RootFactory factory)
                options.TypeInfoResolverChain.Remove(factory);
        }
    }
}
