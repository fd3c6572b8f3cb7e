using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore.Caching;
using SmartBlocks.Containers;

namespace SmartBlocks.AspNetCore;

/// <summary>Makes a <see cref="ByteCache"/> the store of sessions, of HybridCache and of the like.</summary>
public static class ByteCacheExtensions
{
    /// <summary>
    /// Adds one <see cref="ByteCache"/> as itself, as <see cref="IDistributedCache"/> and as
    /// <see cref="IBufferDistributedCache"/>, in place of any earlier one. It is disposed with the application.
    /// </summary>
    /// <remarks>
    /// It takes the time from the application's <see cref="TimeProvider"/>, if there is one. Storing a key or a value
    /// that is too long throws <see cref="ArgumentException"/>.
    /// </remarks>
    /// <param name="services">The application's services.</param>
    /// <param name="maxBytes">The cap, from 64 KiB to 1 TiB.</param>
    /// <param name="allocator">A thread-safe allocator; null means <see cref="HeapAllocator.Shared"/>.</param>
    public static IServiceCollection AddDistributedByteCache(
        this IServiceCollection services, long maxBytes, IAllocator? allocator = null) =>
        services.AddDistributedByteCache(
            provider => ByteCache.New(allocator ?? HeapAllocator.Shared, maxBytes, TimeOf(provider)));

    /// <summary>The same, for a cache that the application makes, for example by loading a saved one.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="create">
    /// Called once, at the first use. If the application has a <see cref="TimeProvider"/>, give the cache that one.
    /// </param>
    public static IServiceCollection AddDistributedByteCache(
        this IServiceCollection services, Func<IServiceProvider, ByteCache> create)
    {
        ArgumentNullException.ThrowIfNull(services);
        ArgumentNullException.ThrowIfNull(create);
        return services
            .AddSingleton(create)
            .AddSingleton<IBufferDistributedCache>(
                provider => new DistributedByteCache(provider.GetRequiredService<ByteCache>(), TimeOf(provider)))
            .AddSingleton<IDistributedCache>(provider => provider.GetRequiredService<IBufferDistributedCache>());
    }

    private static TimeProvider TimeOf(IServiceProvider provider) =>
        provider.GetService<TimeProvider>() ?? TimeProvider.System;
}
