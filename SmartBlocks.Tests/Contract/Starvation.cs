using SmartBlocks.Core;

namespace SmartBlocks.Tests.Contract;

/// <summary>Refuses this thread's requests for bookkeeping, for the length of a <c>using</c>.</summary>
internal sealed class Starvation : IDisposable
{
    private readonly int _first, _last;
    private int _requests;

    /// <summary>
    /// Refuses the requests from the <paramref name="first"/> to the <paramref name="last"/>, from 0.
    /// </summary>
    public Starvation(int first = 0, int last = int.MaxValue)
    {
        (_first, _last) = (first, last);
        Bookkeeping.Refuses = () => _requests++ >= _first && _requests - 1 <= _last;
    }

    public bool HasRefused => _requests > _first;

    /// <summary>
    /// Runs a job with its first request refused, then its second, and so on until it needs no more: each time with
    /// that one refused, and with all from there on. Returns how many requests the job makes.
    /// </summary>
    /// <param name="job">It must call its argument once, and starves from there until it disposes the result.</param>
    public static int Sweep(Action<Func<Starvation>> job)
    {
        for (int nth = 0; ; nth++)
        {
            Starvation starvation = null;
            foreach (int last in new[] { nth, int.MaxValue })
            {
                ForgetSpares();
                job(() => starvation = new Starvation(nth, last));
            }

            if (!starvation.HasRefused)
                return nth;
        }
    }

    public void Dispose() => Bookkeeping.Refuses = null;

    private static unsafe void ForgetSpares()
    {
        for (Spares spares = Spares.Mine; spares.WatchTableCount != 0; spares.WatchTableCount--)
        {
            Watch.Table* table = spares.WatchTables;
            spares.WatchTables = table->Next;
            Watch.Table.Free(table);
        }
    }
}
