namespace SmartBlocks.Containers;

// These catch `set.UnionWith([1, 2])`, whose brackets would otherwise become a sorted set that has no allocator.
public readonly partial struct DynamicSortedSet<T>
{
    /// <inheritdoc cref="UnionWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Add)]
    public void UnionWith(T[] other) => UnionWith((IEnumerable<T>)other);

    /// <inheritdoc cref="IntersectWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Remove | Effect.Shift)]
    public void IntersectWith(T[] other) => IntersectWith((IEnumerable<T>)other);

    /// <inheritdoc cref="ExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Remove | Effect.Shift)]
    public void ExceptWith(T[] other) => ExceptWith((IEnumerable<T>)other);

    /// <inheritdoc cref="SymmetricExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Add | Effect.Remove | Effect.Shift)]
    public void SymmetricExceptWith(T[] other) => SymmetricExceptWith((IEnumerable<T>)other);

    /// <inheritdoc cref="IsSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool IsSubsetOf(T[] other) => IsSubsetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsProperSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool IsProperSubsetOf(T[] other) => IsProperSubsetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool IsSupersetOf(T[] other) => IsSupersetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsProperSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool IsProperSupersetOf(T[] other) => IsProperSupersetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="Overlaps(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool Overlaps(T[] other) => Overlaps((IEnumerable<T>)other);

    /// <inheritdoc cref="SetEquals(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    [Does(Effect.Read)]
    public bool SetEquals(T[] other) => SetEquals((IEnumerable<T>)other);
}
