using System.Collections;
using System.Reflection;
using Microsoft.AspNetCore.Mvc.Formatters;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Copies a twin into its container. Each method named <c>To</c>… serves the type that it returns.</summary>
[RequiresDynamicCode("Makes generic methods.")]
[UnconditionalSuppressMessage("Trimming", "IL2060", Justification = "A struct needs no constructor.")]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "MVC binds a pair by the same properties.")]
internal sealed class TwinCopier(IAllocator arena)
{
    private static readonly Dictionary<string, MethodInfo> s_copies = typeof(TwinCopier)
        .GetMethods(BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.DeclaredOnly)
        .Where(method => method.Name.StartsWith("To", StringComparison.Ordinal))
        .ToDictionary(method => method.ReturnType.Name);

    public static bool CanMake(Type type) =>
        (s_copies.ContainsKey(type.Name) || !ContainerTwins.IsContainer(type))
        && type.GenericTypeArguments.All(CanMake);

    public object Copy(Type type, object twin)
    {
        MethodInfo copy = s_copies[type.Name];
        return (type.IsGenericType ? copy.MakeGenericMethod(type.GenericTypeArguments) : copy)
            .Invoke(this, BindingFlags.DoNotWrapExceptions, binder: null, [twin], culture: null)!;
    }

    private T One<T>(object? twin) where T : unmanaged =>
        twin switch { null => default, T same => same, _ => (T)Copy(typeof(T), twin) };

    private T[] All<T>(IEnumerable twin) where T : unmanaged => [.. twin.Cast<object?>().Select(One<T>)];

    private T[] Keys<T>(IEnumerable twin) where T : unmanaged =>
        All<T>(twin) is var keys && keys.All(key => ContainerTwins.NullIfDefault(key) is not null)
            ? keys
            : throw new InputFormatterException("An element of a set cannot be empty.");

    private Utf8String ToUtf8String(string twin) => Utf8String.New(arena, twin.AsSpan());

    private DynamicString ToDynamicString(string twin) => DynamicString.New(arena, twin.AsSpan());

    private DynamicBitSet ToBitSet(IEnumerable twin) => DynamicBitSet.From(arena, All<bool>(twin));

    private Box<T> ToBox<T>(object twin) where T : unmanaged => Box<T>.New(arena, One<T>(twin));

    private Block<T> ToBlock<T>(IEnumerable twin) where T : unmanaged => arena.Copy<T>(twin as T[] ?? All<T>(twin));

    private DynamicList<T> ToList<T>(IEnumerable twin) where T : unmanaged => DynamicList<T>.From(arena, All<T>(twin));

    private DynamicQueue<T> ToQueue<T>(IEnumerable twin) where T : unmanaged =>
        DynamicQueue<T>.From(arena, All<T>(twin));

    // The top comes first, as in JSON.
    private DynamicStack<T> ToStack<T>(IEnumerable twin) where T : unmanaged =>
        DynamicStack<T>.From(arena, Enumerable.Reverse(All<T>(twin)));

    private DynamicSet<T> ToSet<T>(IEnumerable twin) where T : unmanaged => DynamicSet<T>.From(arena, Keys<T>(twin));

    private DynamicSortedSet<T> ToSortedSet<T>(IEnumerable twin) where T : unmanaged =>
        DynamicSortedSet<T>.From(arena, Keys<T>(twin));

    private DynamicMap<TKey, T> ToMap<TKey, T>(IEnumerable twin) where TKey : unmanaged where T : unmanaged =>
        DynamicMap<TKey, T>.From(arena, All<KeyValuePair<TKey, T>>(twin));

    private DynamicSortedMap<TKey, T> ToSortedMap<TKey, T>(IEnumerable twin)
        where TKey : unmanaged
        where T : unmanaged => DynamicSortedMap<TKey, T>.From(arena, All<KeyValuePair<TKey, T>>(twin));

    private KeyValuePair<TKey, T> ToPair<TKey, T>(object twin) where TKey : unmanaged where T : unmanaged => new(
        One<TKey>(twin.GetType().GetProperty("Key")!.GetValue(twin)),
        One<T>(twin.GetType().GetProperty("Value")!.GetValue(twin)));
}
