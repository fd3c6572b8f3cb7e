namespace SmartBlocks.Containers;

// Each operation has a form for another set, which makes no garbage, and one for any sequence. Without the third, C#
// takes the brackets of `set.UnionWith([1, 2])` for a set with no allocator. That takes an array, since a span would
// make the calls with a string or an array segment ambiguous for older compilers.
public readonly partial struct DynamicSet<T>
#if NET
    : IReadOnlySet<T>
#endif
{
    /// <summary>Adds the elements of <paramref name="other"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    [Does(Effect.Add)]
    public void UnionWith(DynamicSet<T> other) => SetOperations<T>.Unite(this, new(this, other));

    /// <summary>Adds the elements of <paramref name="other"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; earlier elements are in.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    public void UnionWith(IEnumerable<T> other) => SetOperations<T>.Unite(this, new(this, other));

    /// <inheritdoc cref="UnionWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void UnionWith(T[] other) => SetOperations<T>.Unite(this, new(this, other));

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    [Does(Effect.Remove)]
    public void IntersectWith(DynamicSet<T> other) => SetOperations<T>.Intersect(this, new(this, other));

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    public void IntersectWith(IEnumerable<T> other) => SetOperations<T>.Intersect(this, new(this, other));

    /// <inheritdoc cref="IntersectWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void IntersectWith(T[] other) => SetOperations<T>.Intersect(this, new(this, other));

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    [Does(Effect.Remove)]
    public void ExceptWith(DynamicSet<T> other) => SetOperations<T>.Subtract(this, new(this, other));

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    public void ExceptWith(IEnumerable<T> other) => SetOperations<T>.Subtract(this, new(this, other));

    /// <inheritdoc cref="ExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void ExceptWith(T[] other) => SetOperations<T>.Subtract(this, new(this, other));

    /// <summary>Keeps the elements that are in just one of the two.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    [Does(Effect.Add | Effect.Remove)]
    public void SymmetricExceptWith(DynamicSet<T> other) => SetOperations<T>.Toggle(this, new(this, other));

    /// <inheritdoc cref="SymmetricExceptWith(DynamicSet{T})"/>
    public void SymmetricExceptWith(IEnumerable<T> other) => SetOperations<T>.Toggle(this, new(this, other));

    /// <inheritdoc cref="SymmetricExceptWith(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public void SymmetricExceptWith(T[] other) => SetOperations<T>.Toggle(this, new(this, other));

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    [Does(Effect.Read)]
    public bool IsSubsetOf(DynamicSet<T> other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 0);

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    public bool IsSubsetOf(IEnumerable<T> other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 0);

    /// <inheritdoc cref="IsSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsSubsetOf(T[] other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 0);

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    [Does(Effect.Read)]
    public bool IsProperSubsetOf(DynamicSet<T> other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 1);

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    public bool IsProperSubsetOf(IEnumerable<T> other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 1);

    /// <inheritdoc cref="IsProperSubsetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsProperSubsetOf(T[] other) => SetOperations<T>.IsSubset(this, new(this, other), spare: 1);

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    [Does(Effect.Read)]
    public bool IsSupersetOf(DynamicSet<T> other) => SetOperations<T>.IsSuperset(this, new(this, other), spare: 0);

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    public bool IsSupersetOf(IEnumerable<T> other) => SetOperations<T>.IsSuperset(this, new(this, other), spare: 0);

    /// <inheritdoc cref="IsSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsSupersetOf(T[] other) => SetOperations<T>.IsSuperset(this, new(this, other), spare: 0);

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    [Does(Effect.Read)]
    public bool IsProperSupersetOf(DynamicSet<T> other) =>
        SetOperations<T>.IsSuperset(this, new(this, other), spare: 1);

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    public bool IsProperSupersetOf(IEnumerable<T> other) =>
        SetOperations<T>.IsSuperset(this, new(this, other), spare: 1);

    /// <inheritdoc cref="IsProperSupersetOf(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool IsProperSupersetOf(T[] other) => SetOperations<T>.IsSuperset(this, new(this, other), spare: 1);

    /// <summary>Whether an element is in both.</summary>
    [Does(Effect.Read)]
    public bool Overlaps(DynamicSet<T> other) => SetOperations<T>.Overlap(this, new(this, other));

    /// <summary>Whether an element is in both.</summary>
    public bool Overlaps(IEnumerable<T> other) => SetOperations<T>.Overlap(this, new(this, other));

    /// <inheritdoc cref="Overlaps(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool Overlaps(T[] other) => SetOperations<T>.Overlap(this, new(this, other));

    /// <summary>Whether both have the same elements.</summary>
    [Does(Effect.Read)]
    public bool SetEquals(DynamicSet<T> other) => SetOperations<T>.AreEqual(this, new(this, other));

    /// <summary>Whether both have the same elements.</summary>
    public bool SetEquals(IEnumerable<T> other) => SetOperations<T>.AreEqual(this, new(this, other));

    /// <inheritdoc cref="SetEquals(IEnumerable{T})"/>
    [OverloadResolutionPriority(1)]
    public bool SetEquals(T[] other) => SetOperations<T>.AreEqual(this, new(this, other));
}
