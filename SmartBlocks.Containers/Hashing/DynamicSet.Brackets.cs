namespace SmartBlocks.Containers;

// Without these, C# takes the brackets of `set.UnionWith([1, 2])` for a set with no allocator. They take arrays, since
// a span would make the calls with a string or an array segment ambiguous for older compilers.
public readonly partial struct DynamicSet<T>
{
    /// <inheritdoc cref="UnionWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void UnionWith(T[] other) => UnionWith((IEnumerable<T>)other);

    /// <inheritdoc cref="IntersectWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void IntersectWith(T[] other) => IntersectWith((IEnumerable<T>)other);

    /// <inheritdoc cref="ExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void ExceptWith(T[] other) => ExceptWith((IEnumerable<T>)other);

    /// <inheritdoc cref="SymmetricExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void SymmetricExceptWith(T[] other) => SymmetricExceptWith((IEnumerable<T>)other);

    /// <inheritdoc cref="IsSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsSubsetOf(T[] other) => IsSubsetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsProperSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsProperSubsetOf(T[] other) => IsProperSubsetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsSupersetOf(T[] other) => IsSupersetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="IsProperSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsProperSupersetOf(T[] other) => IsProperSupersetOf((IEnumerable<T>)other);

    /// <inheritdoc cref="Overlaps(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool Overlaps(T[] other) => Overlaps((IEnumerable<T>)other);

    /// <inheritdoc cref="SetEquals(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool SetEquals(T[] other) => SetEquals((IEnumerable<T>)other);
}
