namespace SmartBlocks;

// A marker is a moment, not an address, so it holds no memory in place: blocks below it are reclaimed as usual.
public sealed unsafe partial class StackAllocator
{
    // The valid markers, oldest first. RestoredAt is the UsedBytes that its last Restore left, or 0.
    private readonly List<(long Number, long RestoredAt)> _markers = [];
    private long _lastMarker;

    /// <summary>Makes all blocks and markers stale.</summary>
    [Does(Effect.Free)]
    public void Reset()
    {
        ThrowIfDisposed();
        _markers.Clear();
        ReleaseSince(0);
        DeferredHooks.Run();
    }

    /// <summary>Remembers where the stack stands, for <see cref="Restore"/>. Markers nest.</summary>
    public Marker Mark()
    {
        ThrowIfDisposed();

        // Marking one place again gives the same marker, so a loop of Mark and Restore takes no more room.
        if (_markers.Count == 0 || (_newest != null && _newest->LastMarker >= _markers[^1].Number))
            _markers.Add((++_lastMarker, 0));
        else
            _markers[^1] = (_markers[^1].Number, 0);
        return new Marker(BaseRoute.Key, _markers.Count - 1, _markers[^1].Number);
    }

    /// <summary>
    /// Releases all that was allocated since <paramref name="marker"/>; later markers go stale. An older block
    /// survives, unless it was moved by a resize since: then it goes stale. The marker can be restored again, until a
    /// free takes the top below where it is left now.
    /// </summary>
    /// <exception cref="ArgumentException">The marker is stale, default or from another stack.</exception>
    [Does(Effect.Rewind)]
    public void Restore(Marker marker)
    {
        ThrowIfDisposed();
        if (marker.Stack != BaseRoute.Key)
            throw new ArgumentException("The marker is default, or from another stack.", nameof(marker));
        if (marker.Depth >= _markers.Count || _markers[marker.Depth].Number != marker.Number)
            throw new ArgumentException("The marker is stale: its stack was rewound past it.", nameof(marker));

        _markers.RemoveRange(marker.Depth + 1, _markers.Count - marker.Depth - 1);
        ReleaseSince(marker.Number);
        _markers[^1] = (marker.Number, UsedBytes);
        DeferredHooks.Run();
    }

    private void ReleaseSince(long marker)
    {
        while (_newest != null && _newest->LastMarker >= marker)
        {
            CellArray.Revoke(_newest->Cell, 1);
            Unlink(_newest);
        }
    }

    // Without this, a loop of allocate, Mark, Restore and free would keep a marker for every turn.
    private void DropSpentMarkers()
    {
        while (_markers.Count != 0 && _markers[^1].RestoredAt > UsedBytes)
            _markers.RemoveAt(_markers.Count - 1);
    }

    /// <summary>A place in a stack, from <see cref="Mark"/>.</summary>
    public readonly struct Marker
    {
        internal readonly long Stack;
        internal readonly int Depth;
        internal readonly long Number;

        internal Marker(long stack, int depth, long number)
        {
            Stack = stack;
            Depth = depth;
            Number = number;
        }
    }
}
