using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Matching;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>Wraps the minimal APIs that take containers, where the framework's binding would go wrong.</summary>
internal sealed class MinimalApiPolicy : MatcherPolicy, IEndpointSelectorPolicy
{
    private readonly ConditionalWeakTable<Endpoint, Endpoint> _wrapped = [];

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

    private static Endpoint Wrap(Endpoint endpoint) =>
        endpoint is RouteEndpoint one && one.Metadata.GetOrderedMetadata<IParameterBindingMetadata>()
            .Select(bound => WrapperFor(one, bound.ParameterInfo)).FirstOrDefault(run => run != null) is { } wrapper
            ? new RouteEndpoint(wrapper, one.RoutePattern, one.Order, one.Metadata, one.DisplayName)
            : endpoint;

    private static RequestDelegate? WrapperFor(RouteEndpoint endpoint, ParameterInfo parameter)
    {
        Type type = parameter.ParameterType;
        Attribute[] sources = [.. parameter.GetCustomAttributes()];
        bool isContainer = ContainerTwins.IsContainer(type);
        bool isRouteValue = isContainer && endpoint.RoutePattern.GetParameter(parameter.Name!) is not null
            && !sources.OfType<IFromBodyMetadata>().Any();
        if (isRouteValue || (sources.OfType<IFromFormMetadata>().Any() && ContainerTwins.AreIn(type)))
        {
            return _ => throw new NotSupportedException(
                $"A minimal API reads blocks and containers only from a JSON body. Declare '{parameter.Name}' with " +
                "strings and arrays in their place, or use a controller.");
        }

        return isContainer ? context => Run(endpoint, context, Nullable.GetUnderlyingType(type) != null) : null;
    }

    // The framework mishandles a struct whose body is missing. A nullable one gets a default value in place of null.
    // For a required one it sets status 400 and then, if there are filters to run, unboxes null. Nothing public tells
    // whether there are. A second run gives them a default container, and the status keeps the handler from running.
    private static async Task Run(Endpoint endpoint, HttpContext context, bool isNullable)
    {
        bool isMissing = !RequestJson.HasBody(context);
        if (isMissing && isNullable)
            RequestJson.SupplyNull(context);
        try
        {
            await endpoint.RequestDelegate!(context);
        }
        catch (NullReferenceException) when (isMissing && !isNullable && context.Response.StatusCode == 400)
        {
            RequestJson.SupplyNull(context);
            await endpoint.RequestDelegate!(context);
        }
    }
}
