using SmartBlocks.Bench.Charts;
using SmartBlocks.Bench.Replay;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    static partial void FindChart(ref Action<Results, string>? draw) => draw = RatioChart.Save;
}
