#if NET
namespace SmartBlocks;

public sealed partial class LimitAllocator
{
    private const string CollectorShare = "DOTNET_GCHeapHardLimitPercent";
    private const long LeastMargin = 128 << 20;

    /// <summary>
    /// Creates a budget on <see cref="VirtualAllocator.Shared"/> for the part of the process's memory limit that the
    /// garbage collector may not use, less a margin. Make it the parent of your heap.
    /// </summary>
    /// <param name="share">
    /// The part of that memory which this budget gets, above 0 and at most 1. The shares of all the budgets in use
    /// should add up to no more than 1.
    /// </param>
    /// <remarks>
    /// The limit is the container's, or else the machine's memory. The margin is a fifth of it, and at least 128 MiB.
    /// It is for the runtime, thread stacks, native libraries and this library's bookkeeping.
    /// </remarks>
    /// <exception cref="InvalidOperationException">Nothing is left. The message says what to set.</exception>
    public static LimitAllocator ForProcess(double share = 1)
    {
        if (share is not (> 0 and <= 1))
            throw new ArgumentOutOfRangeException(nameof(share), share, "The share must be above 0 and at most 1.");
        IReadOnlyDictionary<string, object> settings = GC.GetConfigurationVariables();
        long Setting(string name) => settings.GetValueOrDefault(name) as long? ?? 0;

        // The collector does not tell the limit, but only the percentage of it at which it finds memory scarce.
        GCMemoryInfo info = GC.GetGCMemoryInfo();
        long percent = Setting("GCHighMemPercent");
        if (percent <= 0 || info.HighMemoryLoadThresholdBytes <= 0)
        {
            throw new InvalidOperationException(
                "This runtime does not tell the process's memory limit. Give a new LimitAllocator its size instead.");
        }

        // Native AOT ignores a value that starts with 0x, which would leave a small budget in silence.
        if (Environment.GetEnvironmentVariable(CollectorShare) is ['0', 'x' or 'X', ..] asked
            && asked.AsSpan(2).ContainsAnyExcept('0') && Setting("GCHeapHardLimitPercent") == 0)
        {
            throw new InvalidOperationException(
                $"The runtime ignored {CollectorShare}={asked}. Leave out the 0x: {CollectorShare}={asked[2..]}.");
        }

        long limit = info.HighMemoryLoadThresholdBytes * 100 / percent, collector = info.TotalAvailableMemoryBytes;
        long margin = Math.Max(limit / 5, LeastMargin), left = limit - collector - margin;
        return left > 0
            ? new LimitAllocator(VirtualAllocator.Shared, (long)(left * share))
            : throw new InvalidOperationException(
                $"Of the process's limit of {limit >> 20} MiB, the collector may use {collector >> 20} MiB, and the " +
                $"margin is {margin >> 20} MiB, so nothing is left for a budget. " +
                Advice(limit, margin));
    }

    private static string Advice(long limit, long margin)
    {
        // Half of what the margin leaves, rounded down to a multiple of 5%.
        long percent = (long)Math.Round(100.0 * (limit - margin) / limit) / 10 * 5;
        return percent <= 0
            ? "Raise the limit."
            : $"Set {CollectorShare}={percent:X}, which is hexadecimal for {percent}%, " +
                "and remove any GCHeapHardLimit, which overrides it.";
    }
}
#endif
