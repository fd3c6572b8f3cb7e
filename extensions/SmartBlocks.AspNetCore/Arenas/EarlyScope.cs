using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace SmartBlocks.AspNetCore;

/// <summary>
/// Opens each request's service scope before other middleware runs. The scope ends in an <c>OnCompleted</c> callback,
/// and those run newest first, so the arena then outlives every callback of the application's.
/// </summary>
internal sealed class EarlyScope : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app =>
    {
        app.Use(rest => context =>
        {
            _ = context.RequestServices;
            return rest(context);
        });
        next(app);
    };
}
