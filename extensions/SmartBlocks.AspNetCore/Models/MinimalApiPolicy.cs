using System.Reflection;
using System.Runtime.Serialization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Matching;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.Extensions.DependencyInjection;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>Wraps the minimal APIs that take containers, where the framework's binding would go wrong.</summary>
internal sealed class MinimalApiPolicy(IServiceProvider services) : MatcherPolicy, IEndpointSelectorPolicy
{
    private readonly ConditionalWeakTable<Endpoint, Endpoint> _wrapped = [];
    private readonly Lazy<ILookup<object, Endpoint>> _filtered = new(() => BuildFiltered(services));

    public override int Order => int.MaxValue;

    public bool AppliesToEndpoints(IReadOnlyList<Endpoint> endpoints) => endpoints.Any(one => Wrap(one) != one);

    public Task ApplyAsync(HttpContext httpContext, CandidateSet candidates)
    {
        for (int i = 0; i < candidates.Count; i++)
        {
            if (candidates.IsValidCandidate(i))
                candidates.ReplaceEndpoint(i, _wrapped.GetValue(candidates[i].Endpoint, Wrap), candidates[i].Values);
        }

        return Task.CompletedTask;
    }

    // Gives every minimal API a filter that does nothing, by building it as a member of a group.
    private static ILookup<object, Endpoint> BuildFiltered(IServiceProvider services)
    {
        RouteGroupContext group = new()
        {
            Prefix = RoutePatternFactory.Parse(""),
            Conventions = [endpoint => endpoint.FilterFactories.Add((_, next) => call => next(call))],
            ApplicationServices = services,
        };
        return ((services.GetService<EndpointDataSource>() as CompositeEndpointDataSource)?.DataSources ?? [])
            .Where(source => source.Endpoints.Any(one => one.Metadata.GetMetadata<IParameterBindingMetadata>() != null))
            .SelectMany(source => source.GetGroupedEndpoints(group)).ToLookup(KeyOf);
    }

    // A group may add a slash to the name.
    private static object KeyOf(Endpoint endpoint) =>
        (endpoint.Metadata.GetMetadata<MethodInfo>(), endpoint.DisplayName?.Replace("/", ""));

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "A form's binder keeps what it uses.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A form's binder keeps what it uses.")]
    private static bool IsExemptInForm(MemberInfo member) => member switch
    {
        Type type => !ContainerTwins.IsOpaque(type) && type.GetMember("TryParse").Length != 0,
        PropertyInfo { CanWrite: false } when member.DeclaringType!.GetConstructor([]) is not null => true,
        _ => member.IsDefined(typeof(IgnoreDataMemberAttribute)),
    };

    private Endpoint Wrap(Endpoint endpoint) =>
        endpoint is RouteEndpoint one && one.Metadata.GetOrderedMetadata<IParameterBindingMetadata>()
            .Select(bound => WrapperFor(one, bound.ParameterInfo)).FirstOrDefault(run => run != null) is { } wrapper
            ? new RouteEndpoint(wrapper, one.RoutePattern, one.Order, one.Metadata, one.DisplayName)
            : endpoint;

    private RequestDelegate? WrapperFor(RouteEndpoint endpoint, ParameterInfo parameter)
    {
        Type type = parameter.ParameterType;
        Attribute[] sources = [.. parameter.GetCustomAttributes()];
        RequestDelegate refuse = _ => throw new NotSupportedException(
            $"A minimal API reads blocks and containers only from a JSON body. Declare '{parameter.Name}' with " +
            "strings and arrays in their place, or use a controller.");
        if (sources.OfType<IFromFormMetadata>().Any())
            return ContainerTwins.AreIn(type, IsExemptInForm) ? refuse : null;

        // The framework mishandles a struct whose body is missing. A nullable one gets a default value, not null.
        RequestDelegate run = endpoint.RequestDelegate!;
        RequestDelegate? withoutBody = endpoint.Metadata.GetOrderedMetadata<IAcceptsMetadata>()
            .FirstOrDefault(body => body.RequestType == type && ContainerTwins.IsContainer(type)) switch
        {
            null => null,
            _ when endpoint.RoutePattern.GetParameter(parameter.Name!) is not null
                && !sources.OfType<IFromBodyMetadata>().Any() => refuse,
            _ when Nullable.GetUnderlyingType(type) is not null => context => run(RequestJson.WithNull(context)),
            { IsOptional: false } => context => RunFiltersAlone(endpoint, context),
            _ => null,
        };
        return withoutBody is null ? null : context => (RequestJson.HasBody(context) ? run : withoutBody)(context);
    }

    // For a required one the framework would unbox null to run the filters, so they get a default container. Status 400
    // then keeps the handler from running, but only behind a filter, and an endpoint does not tell whether it has one.
    private Task RunFiltersAlone(Endpoint endpoint, HttpContext context)
    {
        context.Response.StatusCode = StatusCodes.Status400BadRequest;
        return _filtered.Value[KeyOf(endpoint)].ToList() is [{ RequestDelegate: { } run }]
            ? run(RequestJson.WithNull(context))
            : Task.CompletedTask;
    }
}
