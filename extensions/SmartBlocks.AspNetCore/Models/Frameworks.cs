using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ApiExplorer;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Metadata;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Validation;
using SmartBlocks.AspNetCore.Hubs;
using SmartBlocks.AspNetCore.Mvc;
using SmartBlocks.AspNetCore.OpenApi;
using SmartBlocks.AspNetCore.Validation;
using HttpJsonOptions = Microsoft.AspNetCore.Http.Json.JsonOptions;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>
/// Teaches each framework about blocks and containers. Nothing here turns a framework on, and each may be added before
/// or after it.
/// </summary>
internal static class Frameworks
{
    public static void AddTo(IServiceCollection services)
    {
        services.AddHttpContextAccessor();
        services.AddOptions<HttpJsonOptions>().PostConfigure<IHttpContextAccessor>((json, http) =>
        {
            new RequestJson(http).TryAddTo(json.SerializerOptions);
            if (RuntimeFeature.IsDynamicCodeSupported && JsonSerializer.IsReflectionEnabledByDefault)
                SchemaResolver.AddTo(json.SerializerOptions);
        });
        services.PostConfigure<ValidationOptions>(ValidationResolver.AddTo);
        services.AddSingleton<MatcherPolicy, MinimalApiPolicy>();
        AddToHubs(services);

        // MVC does not run without dynamic code, so a Native AOT program gets none of it compiled in.
        if (RuntimeFeature.IsDynamicCodeSupported && JsonSerializer.IsReflectionEnabledByDefault)
            AddToMvc(services);
    }

    [RequiresDynamicCode("MVC does.")]
    private static void AddToMvc(IServiceCollection services)
    {
        services.AddTransient<IApiDescriptionProvider>(_ => new TwinDescriptions());
        services.AddOptions<JsonOptions>().PostConfigure<IHttpContextAccessor>(
            (json, http) => new RequestJson(http).TryAddTo(json.JsonSerializerOptions));
        services.PostConfigure<MvcOptions>(mvc =>
        {
            mvc.ModelValidatorProviders.Add(new TwinValidators());
            TwinBinderProvider.AddTo(mvc.ModelBinderProviders);
            XmlRefusal.AddTo(mvc);
        });
        TakeOver<IModelMetadataProvider>(services, typeof(MvcOptions), provider =>
            provider.GetService<ICompositeMetadataDetailsProvider>() is { } details
                ? new ContainerMetadataProvider(details, provider.GetRequiredService<IOptions<MvcOptions>>())
                : null!);
        TakeOver<IObjectModelValidator>(services, typeof(MvcOptions), provider =>
            provider.GetService<IModelMetadataProvider>() is { } metadata
                ? new ContainerValidator(metadata, provider.GetRequiredService<IOptions<MvcOptions>>().Value)
                : null!);
    }

    private static void AddToHubs(IServiceCollection services)
    {
        services.PostConfigure<JsonHubProtocolOptions>(json => ContainerProtocol.AddTo(json.PayloadSerializerOptions));
        TakeOver<IHubProtocolResolver>(services, typeof(Hub), provider =>
            new HubProtocols(provider.GetServices<IHubProtocol>(), provider.GetRequiredService<ArenaPool>));

        // The first filter runs before all other, so that they see live arguments.
        services.Insert(0, ServiceDescriptor.Singleton<IConfigureOptions<HubOptions>>(
            new ConfigureOptions<HubOptions>(hubs => hubs.AddFilter(new HubCall.Filter()))));
    }

    /// <summary>
    /// Takes the place of a service that a framework adds only where there is none. One of the user's own stays.
    /// </summary>
    private static void TakeOver<T>(IServiceCollection services, Type framework, Func<IServiceProvider, T> create)
        where T : class
    {
        ServiceDescriptor? present = services.LastOrDefault(one => one.ServiceType == typeof(T) && !one.IsKeyedService);
        Type? source = present?.ImplementationType ?? present?.ImplementationFactory?.Target?.GetType();
        if (present is not null && source?.Assembly != framework.Assembly)
            return;
        if (present is not null)
            services.Remove(present);
        services.AddSingleton(create);
    }
}
