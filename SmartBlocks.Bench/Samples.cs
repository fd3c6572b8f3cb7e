namespace SmartBlocks.Bench;

/// <summary>One figure from each round.</summary>
internal sealed class Samples
{
    private readonly List<double> _values = [];

    public int Count => _values.Count;

    public double Least => _values.Min();

    public double Median => Quantile(0.5);

    /// <summary>Half the interquartile range, as a share of the median.</summary>
    public string Spread => FormattableString.Invariant($"{50 * (Quantile(0.75) - Quantile(0.25)) / Median:F1}%");

    public void Add(double value) => _values.Add(value);

    private double Quantile(double share)
    {
        _values.Sort();
        double position = share * (Count - 1);
        return double.Lerp(_values[(int)position], _values[(int)Math.Ceiling(position)], position % 1);
    }
}
