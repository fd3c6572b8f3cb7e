namespace Stations;

/// <summary>What is known of one station. The default value has seen no readings.</summary>
internal struct Summary
{
    private int _least, _most;
    private long _sum, _count;

    public void Add(int tenths)
    {
        _least = _count == 0 ? tenths : Math.Min(_least, tenths);
        _most = _count == 0 ? tenths : Math.Max(_most, tenths);
        _sum += tenths;
        _count++;
    }

    public override readonly string ToString() =>
        FormattableString.Invariant($"{_least / 10.0:F1}/{_sum / 10.0 / _count:F1}/{_most / 10.0:F1}");
}
