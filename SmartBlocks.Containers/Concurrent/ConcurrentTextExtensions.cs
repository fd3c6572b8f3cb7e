using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

/// <summary>
/// Lets a string or a span stand for a <see cref="Utf8String"/> key of a <see cref="ConcurrentMap{TKey, TValue}"/>,
/// without garbage. A key that is added is a copy in the map's allocator, which the map owns.
/// </summary>
/// <remarks>
/// If the map has a comparer, that must be a <see cref="TextComparer"/>. The key that a factory is given lasts until
/// the call returns.
/// </remarks>
public static class ConcurrentTextExtensions
{
    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.ContainsKey"/>
    public static bool ContainsKey<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.ContainsKey(lent.For(map));
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryGetValue"/>
    public static bool TryGetValue<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, out TValue value)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryGetValue(lent.For(map), out value);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryAdd(TKey, TValue)"/>
    public static bool TryAdd<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, TValue value)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryAdd(lent.For(map), value, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.Set(TKey, TValue)"/>
    public static void Set<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, TValue value)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        map.Set(lent.For(map), value, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryUpdate"/>
    public static bool TryUpdate<TValue>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, TValue newValue, [Borrowed] TValue comparisonValue)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryUpdate(lent.For(map), newValue, comparisonValue);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRemove(TKey)"/>
    public static bool TryRemove<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRemove(lent.For(map));
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRemove(TKey, out TValue)"/>
    public static bool TryRemove<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, out TValue value)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRemove(lent.For(map), out value);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRemove(KeyValuePair{TKey, TValue})"/>
    public static bool TryRemove<TValue>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, TValue comparisonValue)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRemove(new KeyValuePair<Utf8String, TValue>(lent.For(map), comparisonValue));
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.GetOrAdd(TKey, TValue)"/>
    public static TValue GetOrAdd<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, TValue value)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.GetOrAdd(lent.For(map), static (_, given) => given, value, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.GetOrAdd(TKey, Func{TKey, TValue})"/>
    public static TValue GetOrAdd<TValue>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, Func<Utf8String, TValue> valueFactory)
        where TValue : unmanaged
    {
        using Utf8String copy = key.Copy();
        ArgumentNullException.ThrowIfNull(valueFactory);
        return map.GetOrAdd(copy, static (missing, create) => create(missing), valueFactory, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.GetOrAdd(TKey, Func{TKey, TValue})"/>
    public static TValue GetOrAdd<TValue, TArg>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        Func<Utf8String, TArg, TValue> valueFactory,
        TArg factoryArgument)
        where TValue : unmanaged
    {
        using Utf8String copy = key.Copy();
        ArgumentNullException.ThrowIfNull(valueFactory);
        return map.GetOrAdd(copy, valueFactory, factoryArgument, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.AddOrUpdate(TKey, TValue, Func{TKey, TValue, TValue})"/>
    public static TValue AddOrUpdate<TValue>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        TValue addValue,
        Func<Utf8String, TValue, TValue> updateValueFactory)
        where TValue : unmanaged
    {
        using Utf8String copy = key.Copy();
        return map.AddOrUpdate(copy, addValue, updateValueFactory, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.AddOrUpdate(TKey, TValue, Func{TKey, TValue, TValue})"/>
    public static TValue AddOrUpdate<TValue>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        Func<Utf8String, TValue> addValueFactory,
        Func<Utf8String, TValue, TValue> updateValueFactory)
        where TValue : unmanaged
    {
        using Utf8String copy = key.Copy();
        return map.AddOrUpdate(copy, addValueFactory, updateValueFactory, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.AddOrUpdate(TKey, TValue, Func{TKey, TValue, TValue})"/>
    public static TValue AddOrUpdate<TValue, TArg>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        Func<Utf8String, TArg, TValue> addValueFactory,
        Func<Utf8String, TValue, TArg, TValue> updateValueFactory,
        TArg factoryArgument)
        where TValue : unmanaged
    {
        using Utf8String copy = key.Copy();
        return map.AddOrUpdate(copy, addValueFactory, updateValueFactory, factoryArgument, copyKey: true);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRead(TKey, Action{TValue})"/>
    public static bool TryRead<TValue>(this ConcurrentMap<Utf8String, TValue> map, KeyText key, Action<TValue> reader)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRead(lent.For(map), reader);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRead(TKey, Action{TValue})"/>
    public static bool TryRead<TValue, TState>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, TState state, Action<TValue, TState> reader)
        where TValue : unmanaged
#if NET
        where TState : allows ref struct
#endif
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRead(lent.For(map), state, reader);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRead(TKey, Action{TValue})"/>
    public static bool TryRead<TValue, TResult>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        Func<TValue, TResult> reader,
        [MaybeNullWhen(false)] out TResult result)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRead(lent.For(map), reader, out result);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryRead(TKey, Action{TValue})"/>
    public static bool TryRead<TValue, TState, TResult>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        TState state,
        Func<TValue, TState, TResult> reader,
        [MaybeNullWhen(false)] out TResult result)
        where TValue : unmanaged
#if NET
        where TState : allows ref struct
#endif
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryRead(lent.For(map), state, reader, out result);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryLease"/>
    public static bool TryLease<TValue>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, [NotNullWhen(true)] out Lease<TValue>? lease)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryLease(lent.For(map), out lease);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryChange(TKey, ValueChanger{TValue})"/>
    public static bool TryChange<TValue>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, ValueChanger<TValue> changer)
        where TValue : unmanaged
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryChange(lent.For(map), changer);
    }

    /// <inheritdoc cref="ConcurrentMap{TKey, TValue}.TryChange(TKey, ValueChanger{TValue})"/>
    public static bool TryChange<TValue, TState>(
        this ConcurrentMap<Utf8String, TValue> map, KeyText key, TState state, ValueChanger<TValue, TState> changer)
        where TValue : unmanaged
#if NET
        where TState : allows ref struct
#endif
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        return map.TryChange(lent.For(map), state, changer);
    }

    /// <summary>Changes the key's value in place. A missing key first gets a value from the factory.</summary>
    public static void AddOrChange<TValue, TState>(
        this ConcurrentMap<Utf8String, TValue> map,
        KeyText key,
        TState state,
        Func<TState, TValue> valueFactory,
        ValueChanger<TValue, TState> changer)
        where TValue : unmanaged
#if NET
        where TState : allows ref struct
#endif
    {
        using LentKey lent = new(key, stackalloc byte[LentKey.Room]);
        map.AddOrChange(lent.For(map), state, valueFactory, changer, copyKey: true);
    }
}
