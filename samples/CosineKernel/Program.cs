// Scores a query against 100 and 1,000 candidates on 8 threads at once. Each thread has a query of its own, so
// scratch memory shared by mistake would show as a wrong score.
using CosineKernel;
using SmartBlocks;

const int Dimensions = 768;
const int Threads = 8;
const int Rounds = 40;

float[] candidates = RandomVector(1000 * Dimensions, seed: 0);
bool allPassed = true;
foreach (int count in new[] { 100, 1000 })
{
    var results = new (double Error, long Garbage, long ScratchBytes)[Threads];
    using Barrier start = new(Threads);
    Thread[] threads =
        [.. Enumerable.Range(0, Threads).Select(i => new Thread(() => results[i] = Stress(i, count, start)))];
    Array.ForEach(threads, thread => thread.Start());
    Array.ForEach(threads, thread => thread.Join());

    double error = results.Max(result => result.Error);
    long garbage = results.Sum(result => result.Garbage);
    Console.WriteLine(
        $"{count,5} candidates, {Threads} threads: largest error {error:E1}, {garbage} GC bytes, " +
        $"{results.Max(result => result.ScratchBytes)} scratch bytes per thread");
    allPassed &= results.All(result => result.Error < 1e-5) && garbage == 0;
}

return allPassed ? 0 : 1;

(double Error, long Garbage, long ScratchBytes) Stress(int thread, int count, Barrier start)
{
    float[] query = RandomVector(Dimensions, seed: thread + 1);
    double[] expected = [.. Enumerable.Range(0, count).Select(row => Reference(query, row))];
    float[] scores = new float[count];
    ReadOnlySpan<float> rows = candidates.AsSpan(0, count * Dimensions);

    // The first call sets up this thread's scratch.
    Cosine.Score(query, rows, scores);
    start.SignalAndWait();

    double error = 0;
    long before = GC.GetAllocatedBytesForCurrentThread();
    for (int round = 0; round < Rounds; round++)
    {
        Array.Clear(scores);
        Cosine.Score(query, rows, scores);
        for (int i = 0; i < count; i++)
            error = Math.Max(error, Math.Abs(scores[i] - expected[i]));
    }

    return (error, GC.GetAllocatedBytesForCurrentThread() - before, Scratch.HighWaterBytes);
}

double Reference(float[] query, int row)
{
    double dot = 0, queryNorm = 0, rowNorm = 0;
    for (int i = 0; i < Dimensions; i++)
    {
        double q = query[i], r = candidates[row * Dimensions + i];
        dot += q * r;
        queryNorm += q * q;
        rowNorm += r * r;
    }

    return dot / Math.Sqrt(queryNorm * rowNorm);
}

static float[] RandomVector(int length, int seed)
{
    Random random = new(seed);
    return [.. Enumerable.Range(0, length).Select(_ => random.NextSingle() * 2 - 1)];
}
