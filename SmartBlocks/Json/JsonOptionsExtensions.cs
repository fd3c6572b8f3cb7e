using System.Text.Json;

namespace SmartBlocks.Json;

/// <summary>Names the allocator that blocks and containers are deserialised into. Writing needs no set-up.</summary>
/// <example><code>var options = new JsonSerializerOptions().UseAllocator(HeapAllocator.Shared);</code></example>
public static class JsonOptionsExtensions
{
    /// <summary>
    /// Makes <paramref name="options"/> deserialise blocks and containers into <paramref name="allocator"/>. The caller
    /// of the serializer owns them. If a call fails, all that it allocated is freed.
    /// </summary>
    /// <remarks>
    /// A finished value still leaks, except into an arena, where no converter sees it dropped. A stream may fail, be
    /// cancelled or have more text, in a later read than the one that ends the value. <c>DeserializeAsyncEnumerable</c>
    /// may fail or be stopped while it has read ahead, or reading may fail in a type with an <c>IAsyncEnumerable</c>
    /// member. A managed set may drop a duplicate, and a setter the container that its initializer made. Your own
    /// converter may drop a container, or read one for a type that is not <see cref="IDisposable"/>.
    /// </remarks>
    /// <param name="options">Options that have not been used yet. Set their resolver first.</param>
    /// <param name="allocator">It replaces one that was named before, and is not disposed.</param>
    /// <returns>The same options.</returns>
    /// <exception cref="InvalidOperationException">The options are read-only.</exception>
    public static JsonSerializerOptions UseAllocator(this JsonSerializerOptions options, IAllocator allocator)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        return options.UseAllocator(() => allocator);
    }

    /// <summary>
    /// Asks <paramref name="allocator"/> each time that a value is deserialised, so one set of options serves many.
    /// </summary>
    /// <inheritdoc cref="UseAllocator(JsonSerializerOptions, IAllocator)" path="/*[not(self::summary)]"/>
    public static JsonSerializerOptions UseAllocator(this JsonSerializerOptions options, Func<IAllocator> allocator)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(allocator);
        RootFactory.AddTo(options, allocator);
        return options;
    }

    /// <summary>
    /// Makes every property of a map a key, even under <c>ReferenceHandler.Preserve</c>. Use it for a map written
    /// before version 0.4 whose first key is <c>$id</c> or <c>$ref</c>, with a string of digits as its value.
    /// </summary>
    /// <param name="options">Options that have not been used yet.</param>
    /// <returns>The same options.</returns>
    /// <exception cref="InvalidOperationException">The options are read-only.</exception>
    public static JsonSerializerOptions ReadMetadataAsKeys(this JsonSerializerOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Converters.Add(Marker.OnlyKeys);
        return options;
    }
}
