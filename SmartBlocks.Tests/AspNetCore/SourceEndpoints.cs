#nullable enable
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.SignalR;

namespace SmartBlocks.Tests.AspNetCore;

#pragma warning disable CA1822 // Actions and a hub's methods cannot be static.

/// <summary>It is parsed from text, but its JSON does not read back.</summary>
public readonly struct Sku(int id)
{
    public int Id { get; } = id;

    public static bool TryParse(string text, out Sku sku)
    {
        bool parsed = int.TryParse(text, out int id);
        sku = new Sku(id);
        return parsed;
    }
}

public sealed class Holder<T>
{
    public T? V { get; set; }
}

/// <summary>Answers with what it was given, from each source.</summary>
[ApiController]
[Route("[controller]/[action]")]
public sealed class Sources<T> : ControllerBase where T : notnull
{
    [HttpPost("{v}")]
    public object Route([FromRoute] T v) => new { v };

    [HttpPost("{v}")]
    public object InferredRoute(T v) => new { v };

    [HttpPost]
    public object Query([FromQuery] T v) => new { v };

    [HttpPost]
    public object InferredQuery(T v) => new { v };

    [HttpPost]
    public object RequiredQuery([FromQuery, BindRequired] T v) => new { v };

    [HttpPost]
    public object MemberQuery([FromQuery] Holder<T> model) => model;

    [HttpPost]
    public object Header([FromHeader] T v) => new { v };

    [HttpPost]
    public object Form([FromForm] T v) => new { v };

    [HttpPost]
    public object MemberForm([FromForm] Holder<T> model) => model;

    [HttpPost]
    public object Body([FromBody] T v) => new { v };
}

internal static class SourceApi<T> where T : notnull
{
    public static object Echo([FromBody] T v) => new { v };
}

public sealed class SourceHub<T> : Hub
{
    public T Echo(T v) => v;

    // The result is lazy, and is written when SignalR has ended the call's scope.
    public async Task<IEnumerable<T>> Repeat(T v, IAsyncEnumerable<int> times) =>
        (await times.ToListAsync()).Select(_ => v);
}
