using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench.Survey;

/// <summary>One side of a row, ready to run.</summary>
internal abstract class Side
{
    /// <summary>Does the job so many times, and returns the sum of its figures.</summary>
    public abstract long Run(int calls = 1);
}

/// <summary>A job that starts from nothing. It adds its figure to the sum that it is given.</summary>
internal sealed class Side<T>(Func<Data<T>, long, long> job, Data<T> data) : Side
{
    // This loop is compiled without a profile, or the JIT would inline into it whichever job it had seen most.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override long Run(int calls = 1)
    {
        long sum = 0;
        for (int i = 0; i < calls; i++)
            sum += job(data, 0);
        return sum;
    }
}

/// <summary>A job on something that lasts from call to call, such as a filled container.</summary>
internal sealed class Side<TState, T>(Func<TState, Data<T>, long, long> job, TState state, Data<T> data) : Side
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override long Run(int calls = 1)
    {
        long sum = 0;
        for (int i = 0; i < calls; i++)
            sum += job(state, data, 0);
        return sum;
    }
}

/// <summary>Both sides of a row at one size. After the same number of calls, they are in the same state.</summary>
/// <param name="Ours">The job on this library.</param>
/// <param name="Twin">The job on the standard library.</param>
/// <param name="HoldTheSame">Compares the contents of their containers, if they keep any.</param>
/// <param name="Memory">What our side keeps.</param>
internal sealed record Pair(Side Ours, Side Twin, Func<bool>? HoldTheSame = null, IDisposable? Memory = null)
    : IDisposable
{
    public void Dispose() => Memory?.Dispose();
}
