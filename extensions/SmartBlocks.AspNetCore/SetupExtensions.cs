using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using SmartBlocks.AspNetCore.Models;
using SmartBlocks.AspNetCore.Transport;

namespace SmartBlocks.AspNetCore;

/// <summary>Sets up SmartBlocks in an ASP.NET Core application. Each call works without the other.</summary>
public static class SetupExtensions
{
    /// <summary>
    /// Adds <see cref="RequestArena"/> as a scoped service, so that each request can have its own, and lets the models
    /// of minimal APIs, controllers and hubs hold blocks and containers. Those are read into the request's arena, and
    /// are validated and described as the standard types that they stand in for.
    /// </summary>
    /// <remarks>
    /// JSON options that name an allocator of their own keep it. If you replace <c>IModelMetadataProvider</c>,
    /// <c>IObjectModelValidator</c> or <c>IHubProtocolResolver</c>, yours is used, and knows nothing of containers.
    /// Nor does <c>Validator</c>, called directly. Your own validation attributes get the container itself.
    /// </remarks>
    /// <param name="services">The application's services.</param>
    /// <param name="configure">Sets a budget, or how much memory is kept between requests.</param>
    public static IServiceCollection AddRequestArena(
        this IServiceCollection services, Action<RequestArenaOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        services.AddOptions<RequestArenaOptions>().Configure(options => configure?.Invoke(options)).ValidateOnStart();
        if (services.Any(service => service.ServiceType == typeof(ArenaPool)))
            return services;

        services.AddSingleton(provider => new ArenaPool(
            provider.GetRequiredService<IOptions<RequestArenaOptions>>().Value,
            provider.GetService<TimeProvider>() ?? TimeProvider.System));
        services.AddScoped(provider => provider.GetRequiredService<ArenaPool>().Lend());

        // The first filter's middleware runs before all other.
        services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter>(new EarlyScope()));
        Frameworks.AddTo(services);
        return services;
    }

    /// <summary>
    /// Keeps the buffers of Kestrel's socket connections in native memory. It works below TLS, HTTP/2 and connection
    /// middleware, so it may come before or after their set-up.
    /// </summary>
    /// <param name="builder">The web host.</param>
    /// <param name="allocator">
    /// Where the buffers come from; null means <see cref="HeapAllocator.Shared"/>. It must outlive the server, which
    /// does not dispose it. One that is not thread-safe is used under <c>lock (allocator)</c>.
    /// </param>
    /// <remarks>
    /// The server refuses to start if another transport for TCP is added after this call. This one obeys
    /// <see cref="SocketTransportOptions"/>, except <c>IOQueueCount</c>. HTTP/3, named pipes, IIS and HTTP.sys keep
    /// their own buffers. A buffer from <c>IMemoryPoolFeature</c> ends with its connection.
    /// </remarks>
    public static IWebHostBuilder UseBlockMemoryPool(this IWebHostBuilder builder, IAllocator? allocator = null)
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.ConfigureServices(services =>
        {
            services.AddSingleton<IConnectionListenerFactory>(provider => new BlockTransport(
                allocator ?? HeapAllocator.Shared,
                provider.GetRequiredService<IOptions<SocketTransportOptions>>().Value,
                provider.GetRequiredService<ILogger<BlockTransport>>()));
            services.TryAddEnumerable(ServiceDescriptor.Singleton<IStartupFilter, TransportCheck>());
        });
    }
}
