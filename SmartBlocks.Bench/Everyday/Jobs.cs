namespace SmartBlocks.Bench.Everyday;

/// <summary>The list of jobs.</summary>
internal static partial class Jobs
{
    /// <summary>Those whose name or group holds one of the words, or all for null.</summary>
    public static Job[] Select(string[]? words)
    {
        List<Job> jobs = [];
        AddAllocatorJobs(jobs);
        AddContainerJobs(jobs);
        if (words?.FirstOrDefault(word => !jobs.Exists(job => Holds(job, word))) is { } unknown)
            throw CommandException.Usage($"no job has '{unknown}' in its name");
        return [.. jobs.Where(job => words?.Any(word => Holds(job, word)) ?? true)];
    }

    private static bool Holds(Job job, string word) =>
        $"{job.Group} {job.Name}".Contains(word, StringComparison.OrdinalIgnoreCase);
}
