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
}
