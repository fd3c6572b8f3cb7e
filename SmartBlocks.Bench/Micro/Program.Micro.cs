using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    static partial void RunMicro(string[] args, ref int? exitCode)
    {
        // About two seconds a case, in this process. The pilot and the warm-up outlast both steps of tiering.
        Job job = Job.Default
            .WithToolchain(InProcessEmitToolchain.Instance)
            .WithIterationTime(TimeInterval.FromMilliseconds(100))
            .WithWarmupCount(6)
            .WithIterationCount(8)
            .WithEvaluateOverhead(false)
            .AsDefault();
        ManualConfig config = ManualConfig.CreateMinimumViable()
            .AddJob(job)
            .AddValidator([.. DefaultConfig.Instance.GetValidators()])
            .AddDiagnoser(new MemoryDiagnoser(new MemoryDiagnoserConfig(displayGenColumns: false)))
            .AddColumn(StatisticColumn.Median)
            .WithSummaryStyle(SummaryStyle.Default.WithRatioStyle(RatioStyle.Trend))
            .WithOptions(ConfigOptions.DisableLogFile);

        // With nothing selected, BenchmarkDotNet would stop to ask.
        string[] selectors = ["-f", "--filter", "--list", "--anyCategories", "--allCategories", "--attribute"];
        if (!args.Any(argument => selectors.Contains(argument.Split('=')[0])))
            args = [.. args, "--filter", "*"];

        Summary[] summaries = [.. BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config)];
        bool succeeded = summaries.Length == 0
            ? args.Intersect(["--list", "--help", "--info", "--version"]).Any()
            : summaries.All(summary => !summary.HasCriticalValidationErrors && summary.Reports.All(run => run.Success));
        exitCode = succeeded ? 0 : 1;
    }
}
