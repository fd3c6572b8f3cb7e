using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Matching;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>
/// Answers 400 where a minimal API needs a container as its body, and the request has none. An endpoint with a filter,
/// as under validation, would unbox the missing value before it checks for it.
/// </summary>
internal sealed class MissingBodyPolicy : MatcherPolicy, IEndpointSelectorPolicy
{
    public override int Order => int.MaxValue;

    public bool AppliesToEndpoints(IReadOnlyList<Endpoint> endpoints) => endpoints.Any(NeedsContainer);

    public Task ApplyAsync(HttpContext httpContext, CandidateSet candidates)
    {
        if (httpContext.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody != false)
            return Task.CompletedTask;
        for (int i = 0; i < candidates.Count; i++)
        {
            if (candidates.IsValidCandidate(i) && candidates[i].Endpoint is RouteEndpoint one && NeedsContainer(one))
            {
                RouteEndpoint refusal = new(Refuse, one.RoutePattern, one.Order, one.Metadata, one.DisplayName);
                candidates.ReplaceEndpoint(i, refusal, candidates[i].Values);
            }
        }

        return Task.CompletedTask;
    }

    // Only what the framework inferred from a parameter: a handler that declares a body may read it by itself.
    private static bool NeedsContainer(Endpoint endpoint) =>
        endpoint.Metadata.GetMetadata<IAcceptsMetadata>() is { IsOptional: false, RequestType: { } body }
        && NativeJsonConverter.Converts(body)
        && endpoint.Metadata.GetOrderedMetadata<IParameterBindingMetadata>()
            .Any(parameter => parameter.ParameterInfo.ParameterType == body);

    private static Task Refuse(HttpContext context)
    {
        context.Response.StatusCode = StatusCodes.Status400BadRequest;
        return Task.CompletedTask;
    }
}
