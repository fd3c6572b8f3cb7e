using System.Diagnostics;

namespace SmartBlocks.Bench.Survey;

/// <summary>A row at one size, and its timings. Every call that it makes is also checked.</summary>
internal sealed class Trial(Row row, int size) : IDisposable
{
    // The JIT promotes a method after 30 calls.
    private const int CallsForATier = 40;
    private const double NanosecondsForBoth = 2e6;

    // A row whose two calls take longer than this is timed once a round, and only until it has had its share.
    private const double Heavy = 50e6, HeavyShare = 1e9;
    private const int FewestRounds = 3;

    private readonly Lazy<Pair> _pair = new(() => row.Open(size));
    private double _nanoseconds;

    public Row Row => row;

    public string Name { get; } = FormattableString.Invariant($"{row.Name} {size}");

    public Samples Ours { get; } = new();

    public Samples Twin { get; } = new();

    /// <summary>The twin's time over ours, in each round.</summary>
    public Samples Ratios { get; } = new();

    public void Check()
    {
        Time(calls: 1, oursFirst: true);
        CheckContents();
    }

    public void CheckContents()
    {
        if (_pair.Value.HoldTheSame?.Invoke() == false)
            throw new CommandException($"{Name}: the container and its twin hold different things");
    }

    /// <summary>Runs both sides often enough for the JIT to move their code up a tier.</summary>
    public void Promote() => Time(CallsForATier, oursFirst: true);

    /// <summary>Runs both sides for a moment, so that the JIT sees the paths of this size too.</summary>
    public void Exercise()
    {
        if (_nanoseconds < 4 * Heavy)
            Time(Calls(), oursFirst: true);
    }

    /// <summary>Times the sides in turn, twice, and keeps each one's better time. A slow spell falls on both.</summary>
    public void Sample(int round)
    {
        bool heavy = _nanoseconds >= Heavy;
        if (heavy && round >= Math.Max(FewestRounds, HeavyShare / _nanoseconds))
            return;
        int calls = Calls();
        (double Ours, double Twin) first = Time(calls, oursFirst: round % 2 == 0);
        (double Ours, double Twin) second = heavy ? first : Time(calls, oursFirst: round % 2 == 0);
        (double ours, double twin) = (Math.Min(first.Ours, second.Ours), Math.Min(first.Twin, second.Twin));
        Ours.Add(ours);
        Twin.Add(twin);
        Ratios.Add(twin / ours);
    }

    public void Dispose()
    {
        if (_pair.IsValueCreated)
            _pair.Value.Dispose();
    }

    private static (double Nanoseconds, long Figure) Time(Side side, int calls)
    {
        long start = Stopwatch.GetTimestamp();
        long figure = side.Run(calls);
        return (Math.Max(1, Stopwatch.GetTimestamp() - start) * 1e9 / Stopwatch.Frequency / calls, figure);
    }

    private int Calls() => (int)Math.Ceiling(NanosecondsForBoth / _nanoseconds);

    private (double Ours, double Twin) Time(int calls, bool oursFirst)
    {
        Pair pair = _pair.Value;
        var first = Time(oursFirst ? pair.Ours : pair.Twin, calls);
        var second = Time(oursFirst ? pair.Twin : pair.Ours, calls);
        var (ours, twin) = oursFirst ? (first, second) : (second, first);
        if (ours.Figure != twin.Figure)
            throw new CommandException($"{Name}: the result is {ours.Figure}, but the twin gives {twin.Figure}");
        double both = ours.Nanoseconds + twin.Nanoseconds;
        _nanoseconds = _nanoseconds == 0 ? both : Math.Min(_nanoseconds, both);
        return (ours.Nanoseconds, twin.Nanoseconds);
    }
}
