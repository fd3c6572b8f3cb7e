#if NET
// Only .NET has System.Diagnostics.Metrics built in, and the library takes no package for it.
using System.Diagnostics.Metrics;

namespace SmartBlocks.Diagnostics;

/// <summary>Publishes the figures of named objects of one kind, which are read only when a listener asks.</summary>
/// <typeparam name="TFigures">What one object reports.</typeparam>
internal sealed class MetricsPublisher<TFigures>
{
    private readonly List<Publication> _published = [];
    private readonly Lazy<Meter> _meter;
    private readonly string _kind;

    /// <param name="kind">What the objects are called, in messages and as the tag of their measurements.</param>
    /// <param name="prefix">What the name of each instrument begins with.</param>
    /// <param name="instruments">They are created when the first object is published.</param>
    public MetricsPublisher(string kind, string prefix, Instrument[] instruments)
    {
        _kind = kind;
        _meter = new(() => CreateMeter(prefix, instruments));
    }

    /// <summary>Publishes an object until the result or the object is disposed.</summary>
    public IDisposable Publish(string name, Func<TFigures> read, Func<bool> isDisposed)
    {
        // Not under the lock: creating an instrument calls listeners, which may be observing on another thread.
        _ = _meter.Value;
        lock (_published)
        {
            if (Array.Exists(Current(), other => other.Name == name))
                throw new ArgumentException($"Another {_kind} is published as '{name}'.", nameof(name));
            _published.Add(new Publication(_published, name, read, isDisposed));
            return _published[^1];
        }
    }

    private Meter CreateMeter(string prefix, Instrument[] instruments)
    {
        // The runtime keeps every meter until it is disposed, and with it the library.
        Meter meter = new(StatsMetrics.MeterName);
        Unloading.AtStart(meter.Dispose);
        foreach (var (name, unit, description, figure, isTotal) in instruments)
        {
            if (isTotal)
                meter.CreateObservableCounter(prefix + name, () => Observe(figure), unit, description);
            else
                meter.CreateObservableUpDownCounter(prefix + name, () => Observe(figure), unit, description);
        }

        return meter;
    }

    private IEnumerable<Measurement<long>> Observe(Func<TFigures, long> figure) =>
        Current().Select(each => new Measurement<long>(
            figure(each.Read()), new KeyValuePair<string, object?>(_kind, each.Name)));

    private Publication[] Current()
    {
        lock (_published)
        {
            _published.RemoveAll(publication => publication.IsDisposed());
            return [.. _published];
        }
    }

    /// <summary>A figure that rises and falls, or else a total, which only rises.</summary>
    public sealed record Instrument(
        string Name, string Unit, string Description, Func<TFigures, long> Figure, bool IsTotal = false);

    private sealed class Publication(List<Publication> all, string name, Func<TFigures> read, Func<bool> isDisposed)
        : IDisposable
    {
        public string Name => name;

        public Func<TFigures> Read => read;

        public Func<bool> IsDisposed => isDisposed;

        public void Dispose()
        {
            lock (all)
                all.Remove(this);
        }
    }
}
#endif
