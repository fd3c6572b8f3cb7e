using SmartBlocks.Bench.Charts;
using SmartBlocks.Bench.Programs;
using SmartBlocks.Bench.Replay;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    static partial void FindChart(ref Action<Results, string>? draw) => draw = RatioChart.Save;

    static partial void FindChart(ref Action<Comparison, string>? draw) => draw = LatencyChart.Save;
}
