using ScottPlot;
using SmartBlocks.Bench.Programs;

namespace SmartBlocks.Bench.Charts;

/// <summary>Draws the cache's latency by percentile. Each nine takes the same width, and time is logarithmic.</summary>
internal static class LatencyChart
{
    private static readonly double[] s_marked = [50, 90, 99, 99.9, 99.99];
    private static readonly string[] s_units = ["ns", "µs", "ms", "s"];

    public static void Save(Comparison result, string path)
    {
        using Plot plot = Canvas.NewPlot();
        AddLine(plot, result.Ours, "SmartBlocks", "#0072B2");
        AddLine(plot, result.Twin, "Dictionary and LinkedList on the garbage collector", "#D55E00");

        long[] all = [.. result.Ours.Latencies, .. result.Twin.Latencies];
        int lowest = (int)Math.Log10(Math.Max(1, all.Min())), highest = (int)Math.Log10(all.Max()) + 1;
        int[] decades = [.. Enumerable.Range(lowest, highest - lowest + 1)];
        plot.Axes.Left.SetTicks(
            [.. decades.Select(decade => (double)decade)],
            [.. decades.Select(decade => $"{Math.Pow(10, decade % 3)} {s_units[decade / 3]}")]);
        plot.Axes.Bottom.SetTicks([.. s_marked.Select(Nines)], [.. s_marked.Select(percentile => $"{percentile}%")]);
        plot.Axes.Left.TickLabelStyle.FontSize = plot.Axes.Bottom.TickLabelStyle.FontSize = 15;
        plot.Axes.SetLimits(0.15, 4.25, lowest, highest + 0.1);
        plot.Title("Latency of an LRU cache, from when a request was due; lower is better");
        plot.XLabel("share of requests served within that time");
        Canvas.Save(plot, path, 860, 480);
    }

    private static void AddLine(Plot plot, Outcome outcome, string label, string color)
    {
        double[] xs = [.. Outcome.Percentiles.Select(Nines)];
        double[] ys = [.. outcome.Latencies.Select(time => Math.Log10(Math.Max(1, time)))];
        var line = plot.Add.Scatter(xs, ys, Color.FromHex(color));
        (line.LegendText, line.LineWidth, line.MarkerSize) = (label, 3, 8);
    }

    private static double Nines(double percentile) => -Math.Log10(1 - (percentile / 100));
}
