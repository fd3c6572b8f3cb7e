using System.Numerics.Tensors;
using SmartBlocks;

namespace CosineKernel;

internal static class Cosine
{
    /// <summary>Scores the rows of <paramref name="candidates"/> against the query. A zero vector scores 0.</summary>
    public static void Score(ReadOnlySpan<float> query, ReadOnlySpan<float> candidates, Span<float> scores)
    {
        if (candidates.Length != (long)query.Length * scores.Length)
            throw new ArgumentException("There must be one row of the query's length per score.", nameof(candidates));

        using var scratch = Scratch.Begin();
        Span<float> unit = scratch.AllocateSpan<float>(query.Length, alignment: 64);
        TensorPrimitives.Multiply(query, Reciprocal(TensorPrimitives.Norm(query)), unit);
        for (int i = 0; i < scores.Length; i++)
        {
            ReadOnlySpan<float> row = candidates.Slice(i * query.Length, query.Length);
            scores[i] = TensorPrimitives.Dot(unit, row) * Reciprocal(TensorPrimitives.Norm(row));
        }
    }

    private static float Reciprocal(float norm) => norm == 0 ? 0 : 1 / norm;
}
