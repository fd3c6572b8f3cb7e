using System.Net;
using System.Net.Http.Json;
using System.Runtime.InteropServices;

namespace WebService;

/// <summary>A request's body, and the answer that it must get.</summary>
internal sealed record Order(byte[] Body, Summary Answer)
{
    public static Order Random(int count, int seed)
    {
        Random random = new(seed);
        Sale[] sales = [.. Enumerable.Range(0, count).Select(_ => new Sale(random.Next(count), random.Next(10_000)))];
        long[] totals = [.. sales.GroupBy(sale => sale.Product).Select(group => group.Sum(sale => (long)sale.Cents))];
        return new(MemoryMarshal.AsBytes(sales.AsSpan()).ToArray(), new(totals.Length, totals.DefaultIfEmpty().Max()));
    }
}

/// <summary>Calls the service, and checks every answer.</summary>
internal sealed class Client(string url) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri(url),
        Timeout = TimeSpan.FromSeconds(30),
    };

    public async Task Ask(Order order)
    {
        using HttpResponseMessage response = await _http.PostAsync("/sales", new ByteArrayContent(order.Body));
        Summary? answer = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Summary>();
        if (answer != order.Answer)
            throw new InvalidOperationException($"The answer was {answer}, and should be {order.Answer}.");
    }

    public async Task ExpectRefusal(byte[] body)
    {
        using HttpResponseMessage response = await _http.PostAsync("/sales", new ByteArrayContent(body));
        if (response.StatusCode != HttpStatusCode.InternalServerError)
            throw new InvalidOperationException($"A request over the budget got {response.StatusCode}.");
    }

    public async Task<Usage> Usage() => (await _http.GetFromJsonAsync<Usage>("/usage"))!;

    public void Dispose() => _http.Dispose();
}
