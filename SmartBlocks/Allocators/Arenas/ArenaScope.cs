namespace SmartBlocks;

/// <summary>A stretch of an arena's life, from <see cref="ArenaAllocator.Scope"/> to Dispose.</summary>
public readonly struct ArenaScope : IDisposable
{
    private readonly ArenaAllocator? _arena;
    private readonly ArenaAllocator.Marker _marker;

    internal ArenaScope(ArenaAllocator arena, in ArenaAllocator.Marker marker)
    {
        _arena = arena;
        _marker = marker;
    }

    /// <summary>
    /// Rewinds the arena to where the scope began. Does nothing if it has been rewound past that already.
    /// </summary>
    public void Dispose() => _arena?.EndScope(_marker);
}
