namespace Tour;

internal static class Check
{
    private static int s_count;

    public static int Count => s_count;

    public static void That(bool condition, string claim)
    {
        if (!condition)
            throw new InvalidOperationException($"It is not true that {claim}.");
        Interlocked.Increment(ref s_count);
    }

    public static void Throws<TException>(Action action, string what) where TException : Exception
    {
        bool thrown = false;
        try
        {
            action();
        }
        catch (TException)
        {
            thrown = true;
        }

        That(thrown, $"{what} throws {typeof(TException).Name}");
    }
}
