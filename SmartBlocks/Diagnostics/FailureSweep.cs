namespace SmartBlocks.Diagnostics;

/// <summary>Tests code against running out of memory at every point where it can.</summary>
public static class FailureSweep
{
    /// <summary>
    /// Runs <paramref name="code"/> once for each allocation or resize that it makes, refusing that one, and once with
    /// none refused. The code may let the <see cref="OutOfMemoryException"/> out, but must free all that it allocated.
    /// </summary>
    /// <param name="code">
    /// Gets a fresh, thread-safe allocator each time, and must make the same requests each time.
    /// </param>
    /// <returns>How many runs had a request refused.</returns>
    /// <exception cref="InvalidOperationException">
    /// A run leaked, or threw something else. The message says which.
    /// </exception>
    public static long Run(Action<IAllocator> code)
    {
        ArgumentNullException.ThrowIfNull(code);
        for (long request = 0; ; request++)
        {
            // A private heap, so that what a run leaks is freed all the same.
            using FailingAllocator failing = new(new HeapAllocator(), failAfter: request, failCount: 1);
            using StatsAllocator stats = new(failing, leaveOpen: true);
            string When() =>
                failing.InjectedFailures == 0 ? "With no request refused" : $"With request {request + 1} refused";
            try
            {
                code(stats);
            }
            catch (OutOfMemoryException) when (failing.InjectedFailures != 0)
            {
                // The expected way out of this run.
            }
            catch (Exception exception)
            {
                throw new InvalidOperationException($"{When()}, the code threw: {exception.Message}", exception);
            }

            AllocatorStats left = stats.Snapshot;
            if (left.LiveBlocks != 0)
                throw new InvalidOperationException(
                    $"{When()}, {left.LiveBlocks} blocks leaked, of {left.LiveBytes} bytes in all.");
            if (failing.InjectedFailures == 0)
                return request;
        }
    }
}
