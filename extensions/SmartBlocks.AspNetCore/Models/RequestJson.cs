using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.Json;

namespace SmartBlocks.AspNetCore.Models;

/// <summary>Makes the application's JSON options read into the current request's arena.</summary>
internal sealed class RequestJson(IHttpContextAccessor http)
    : JsonArena(() => ArenaOf(http.HttpContext), needsRoot: true)
{
    public override bool NeedsRoot => http.HttpContext?.Features.Get<IHttpRequestBodyDetectionFeature>() is not Null;

    public static RequestArena ArenaOf(HttpContext? context) =>
        context?.RequestServices.GetRequiredService<RequestArena>() ?? throw new InvalidOperationException(
            "These JSON options read blocks and containers into the request's arena, and there is no request. " +
            "Use other options, and call UseAllocator on them.");

    public static bool HasBody(HttpContext context) =>
        context.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == true;

    /// <summary>Gives a request without a body one that reads as null, or as a default container.</summary>
    public static HttpContext WithNull(HttpContext context)
    {
        context.Features.Set<IHttpRequestBodyDetectionFeature>(new Null());
        (context.Request.ContentType, context.Request.Body) = ("application/json", new MemoryStream([.. "null"u8]));
        return context;
    }

    /// <summary>Blames the client for passing the request's own budget, but not for a parent that is full.</summary>
    public static void ThrowIfTooLarge(HttpContext context, InsufficientMemoryException refusal)
    {
        if (HasBody(context) && ArenaOf(context).IsOverBudget)
            throw new BadHttpRequestException(refusal.Message, StatusCodes.Status413PayloadTooLarge, refusal);
    }

    public override void OnRefused(InsufficientMemoryException refusal) => ThrowIfTooLarge(http.HttpContext!, refusal);

    private sealed record Null(bool CanHaveBody = true) : IHttpRequestBodyDetectionFeature;
}
