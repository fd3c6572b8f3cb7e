using ScottPlot;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Charts;

/// <summary>Draws each contender's speed against NativeMemory: a group of bars per workload, and the mean.</summary>
internal static class RatioChart
{
    private static readonly string[] s_peerColors = ["#D0D0D0", "#555555", "#999999"];
    private static readonly string[] s_ownColors = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"];

    public static void Save(Results results, string path)
    {
        Workload?[] groups = results.Workloads.Length > 1 ? [.. results.Workloads, null] : [.. results.Workloads];
        Contender[] contenders = [.. results.Contenders.Except([Contenders.NativeMemory])];
        int stride = contenders.Length + 1;
        double highest = 1;

        using Plot plot = Canvas.NewPlot();
        foreach ((int place, Contender contender) in contenders.Index())
        {
            Color color = ColorOf(contender);
            Bar[] bars = [.. groups.Select((workload, group) =>
            {
                double speed = results.Speed(workload, contender, Contenders.NativeMemory);
                return new Bar
                {
                    Position = (group * stride) + place,
                    Value = speed,
                    Label = $"{speed:F1}",
                    FillColor = color,
                    LineWidth = 0,
                    Size = 0.92,
                };
            })];
            plot.Add.Bars(bars).ValueLabelStyle.FontSize = 12;
            plot.Legend.ManualItems.Add(new LegendItem { LabelText = contender.Name, FillColor = color });
            highest = Math.Max(highest, bars.Max(bar => bar.Value));
        }

        plot.Add.HorizontalLine(1, width: 1, Colors.Black, LinePattern.Dashed);
        plot.Axes.Bottom.SetTicks(
            [.. groups.Select((_, group) => (group * stride) + ((contenders.Length - 1) / 2.0))],
            [.. groups.Select(workload => workload?.Name.Split(".trace")[0] ?? "geometric mean")]);
        plot.Axes.Bottom.MajorTickStyle.Length = 0;
        plot.Axes.Bottom.TickLabelStyle.FontSize = 15;
        plot.Axes.SetLimits(-1, (groups.Length * stride) - 1, 0, highest * 1.1);
        plot.Grid.XAxisStyle.IsVisible = false;
        plot.Title("Speed against NativeMemory (dashed line); higher is better");
        plot.YLabel("times as fast");
        Canvas.Save(plot, path, Math.Clamp(100 + (30 * stride * groups.Length), 720, 8_000), 520);
    }

    // By place among all contenders, so that a colour means the same in every chart.
    private static Color ColorOf(Contender contender)
    {
        string[] colors = contender.IsPeer ? s_peerColors : s_ownColors;
        Contender[] kin = Array.FindAll(
            Contenders.All, other => other.IsPeer == contender.IsPeer && other != Contenders.NativeMemory);
        return Color.FromHex(colors[Array.IndexOf(kin, contender) % colors.Length]);
    }
}
