using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

internal static class Failures
{
    /// <summary>Runs a clean-up for every item, even if some throw, and then rethrows the first exception.</summary>
    public static void ForEach<T>(IEnumerable<T> items, Action<T> cleanUp)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (T item in items)
        {
            try
            {
                cleanUp(item);
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        failure?.Throw();
    }

    /// <summary>Runs every step, even if some throw, and then rethrows the first exception.</summary>
    public static void RunAll(params Action[] steps) => ForEach(steps, static step => step());

    /// <summary>
    /// Repeats a step until it returns false, even if it throws, and then rethrows the first exception.
    /// </summary>
    public static void Exhaust(Func<bool> step)
    {
        ExceptionDispatchInfo? failure = null;
        for (bool more = true; more;)
        {
            try
            {
                more = step();
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        failure?.Throw();
    }
}
