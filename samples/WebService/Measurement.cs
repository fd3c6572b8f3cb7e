using System.Diagnostics;

namespace WebService;

/// <summary>Loads one server process for each kind of memory, in turns, over the loopback address.</summary>
internal sealed class Measurement : IDisposable
{
    private const int Rounds = 5;
    private const int Connections = 16;
    private const int BurstConnections = 64;
    private const int Sales = 4_000;
    private const int BurstSales = 100_000;

    private static readonly TimeSpan s_warmUp = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan s_round = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan s_rest = TimeSpan.FromSeconds(12);

    private readonly Memory _memory;
    private readonly Process _server;
    private readonly Client _client;
    private readonly List<double> _rates = [];
    private long _requests;
    private long _garbage;
    private long _beforeBurst;
    private long _afterBurst;

    private Measurement(Memory memory)
    {
        string program = Environment.ProcessPath!;
        string[] assembly =
            Path.GetFileNameWithoutExtension(program) == "dotnet" ? [typeof(Client).Assembly.Location] : [];
        _memory = memory;
        _server = Process.Start(new ProcessStartInfo(program, [.. assembly, "serve", memory.ToString()])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        _client = new(_server.StandardOutput.ReadLine() ?? throw new IOException("A server did not start."));
    }

    public static async Task Run()
    {
        using Measurement collector = new(Memory.Collector), arena = new(Memory.Arena), both = new(Memory.ArenaAndPool);
        Measurement[] all = [collector, arena, both];
        Order usual = Order.Random(Sales, seed: 1), large = Order.Random(BurstSales, seed: 2);
        foreach (Measurement one in all)
            await one.Load(usual, Connections, s_warmUp);
        for (int turn = 0; turn < Rounds * all.Length; turn++)
            await all[turn % all.Length].Round(usual);
        foreach (Measurement one in all)
        {
            one._beforeBurst = (await one._client.Usage()).ResidentBytes;
            await one.Load(large, BurstConnections, s_round);
            one._afterBurst = (await one._client.Usage()).ResidentBytes;
        }

        await Task.Delay(s_rest);
        Console.WriteLine($"{Sales:N0} sales a request on {Connections} connections; the median of {Rounds} rounds.");
        Console.WriteLine($"The burst is {BurstSales:N0} sales a request on {BurstConnections} connections.");
        Console.WriteLine();
        Console.WriteLine(
            "| Memory | Requests/s | GC bytes a request | Resident MiB | After the burst | After a rest |");
        Console.WriteLine("|---|---|---|---|---|---|");
        foreach (Measurement one in all)
        {
            Console.WriteLine(
                $"| {one._memory} | {one._rates.Order().ElementAt(Rounds / 2):N0} " +
                $"| {one._garbage / one._requests:N0} | {one._beforeBurst >> 20} | {one._afterBurst >> 20} " +
                $"| {(await one._client.Usage()).ResidentBytes >> 20} |");
        }
    }

    public void Dispose()
    {
        _client.Dispose();
        _server.StandardInput.Close();
        if (!_server.WaitForExit(TimeSpan.FromSeconds(3)))
            _server.Kill();
        _server.Dispose();
    }

    private async Task Round(Order order)
    {
        long before = (await _client.Usage()).GarbageBytes;
        Stopwatch clock = Stopwatch.StartNew();
        int requests = await Load(order, Connections, s_round);
        _rates.Add(requests / clock.Elapsed.TotalSeconds);
        _requests += requests;
        _garbage += (await _client.Usage()).GarbageBytes - before;
    }

    /// <summary>Keeps every connection busy for a while, and returns the number of answers.</summary>
    private async Task<int> Load(Order order, int connections, TimeSpan duration)
    {
        Stopwatch clock = Stopwatch.StartNew();
        int[] counts = await Task.WhenAll(Enumerable.Range(0, connections).Select(async _ =>
        {
            int count = 0;
            for (; clock.Elapsed < duration; count++)
                await _client.Ask(order);
            return count;
        }));
        return counts.Sum();
    }
}
