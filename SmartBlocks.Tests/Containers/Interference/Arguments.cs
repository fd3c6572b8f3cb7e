using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers.Interference;

/// <summary>Makes an argument for any parameter of a container's member, and throws for a type that it lacks.</summary>
/// <param name="Subject">The container's.</param>
/// <param name="Elsewhere">Where other containers and long strings lie, to be released in bulk.</param>
/// <param name="IsNew">Whether keys are missing ones and counts are large.</param>
internal sealed record Arguments(Subject Subject, IAllocator Elsewhere, bool IsNew)
{
    private static readonly Dictionary<(Type, bool), Delegate> s_delegates = [];
    private static readonly int[] s_present = [2, 4, 4], s_mixed = [7, 4, 1, 9, 1001, 11, 13];

    private int Key => IsNew ? 3 : 4;

    // A missing key is too long to lie in a Utf8String, so storing it takes an allocation.
    private string Text => $"{Key:D4}".PadRight(IsNew ? 40 : 0);

    /// <summary>An element, or a pair of them, with this key. Null for any other type.</summary>
    public static object Element(Type type, int key)
    {
        if (type == typeof(Plain))
            return new Plain(key);
        if (type == typeof(Owning))
            return new Owning(new Plain(key));
        if (type == typeof(Utf8String))
            return Utf8String.New(SystemAllocator.Shared, $"{key:D4}");
        if (type == typeof(string))
            return $"{key:D4}";
        if (type == typeof(bool))
            return key % 2 == 0;
        if (type.IsPrimitive && typeof(IConvertible).IsAssignableFrom(type))
            return Convert.ChangeType(type == typeof(int) ? key : '0' + (key % 10), type, null);
        if (Is(type, typeof(KeyValuePair<,>)) || Is(type, typeof(ValueTuple<,>)))
            return Activator.CreateInstance(type, [.. type.GenericTypeArguments.Select(part => Element(part, key))]);
        return null;
    }

    /// <summary>
    /// The serial numbers of the disposable parts of an element. It notes a fault if that is no element.
    /// </summary>
    public static IEnumerable<int> SerialsOf(object element) => element switch
    {
        Owning owning when owning.Value.Key != 0 => [owning.Value.Serial],
        Plain plain when plain.Key == 0 => [],
        ITuple pair => [.. SerialsOf(pair[0]), .. SerialsOf(pair[1])],
        _ when Is(element.GetType(), typeof(KeyValuePair<,>)) =>
            element.GetType().GetProperties().SelectMany(part => SerialsOf(part.GetValue(element))),
        _ => [],
    };

    public static bool Is(Type type, Type definition) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == definition;

    /// <summary>A span is given as an array.</summary>
    public object For(ParameterInfo parameter, object container)
    {
        Type type = parameter.ParameterType;
        type = type.IsByRef ? type.GetElementType() : type;
        Type item = type.IsArray ? type.GetElementType() : type.GenericTypeArguments.FirstOrDefault();
        if (parameter.IsOut || (type.IsByRefLike && item is null))
            return null;
        if (type == typeof(long) || (type == typeof(int) && parameter.Name is not ("key" or "item" or "priority")))
        {
            bool isSize = parameter.Name is "capacity" or "count" or "length";
            return Convert.ChangeType(!IsNew ? 1 : isSize ? 300 : 0, type, null);
        }

        if (Element(type, Key) is { } element)
            return element;
        if (type == typeof(IAllocator))
            return UserCode.Current.Allocator;
        if (Is(type, typeof(Span<>)) || parameter.Name == "array")
            return Array.CreateInstance(item, 400);
        if (Is(type, typeof(ReadOnlySpan<>)) && (item == typeof(char) || item == typeof(byte)))
            return item == typeof(char) ? Text.ToCharArray() : Text.Select(c => (byte)c).ToArray();
        if (type.IsArray || Is(type, typeof(ReadOnlySpan<>)))
            return ArrayOf(item);
        if (Is(type, typeof(IEnumerable<>)))
            return Generic(nameof(Yield), item).Invoke(null, [ArrayOf(item)]);
        if (Is(type, typeof(IComparer<>)) || Is(type, typeof(IEqualityComparer<>)))
            return IsNew ? null : Activator.CreateInstance(typeof(CallingComparer<>).MakeGenericType(item));
        if (type.IsSubclassOf(typeof(Delegate)))
            return DelegateOf(type);
        if (Is(type, typeof(SlotKey<>)) && container is not null)
            return ((IEnumerable<object>)[.. ((dynamic)container).Keys]).First();
        if (type == Subject.Type)
            return Subject.Filled(Elsewhere, IsNew ? 200 : 1);
        if (type == typeof(DynamicString))
            return DynamicString.New(Elsewhere, Text);
        if (type == typeof(Range))
            return 0..1;
        if (type == typeof(object) || type == typeof(IFormatProvider))
            return null;
        return type.IsValueType
            ? Activator.CreateInstance(type)
            : throw new NotSupportedException($"No argument can be made for {parameter} of {parameter.Member}.");
    }

    private static MethodInfo Generic(string name, Type type) =>
        typeof(Arguments).GetMethod(name, BindingFlags.NonPublic | BindingFlags.Static).MakeGenericMethod(type);

    private static IEnumerable<T> Yield<T>(T[] items)
    {
        foreach (T item in items)
        {
            UserCode.Current.Call(Callback.Enumeration);
            UserCode.Current.Yielded.AddRange(SerialsOf(item));
            yield return item;
        }
    }

    // A predicate matches, or else never does; a comparison sorts from the greatest down; the rest make an element.
    private static T Answer<T>(object[] arguments, bool isNew)
    {
        int[] keys = [.. arguments.Select(a => a switch { Plain p => p.Key, Owning o => o.Value.Key, _ => 0 })];
        bool compares = typeof(T) == typeof(bool) || (typeof(T) == typeof(int) && keys.Length == 2);
        UserCode.Current.Call(compares ? Callback.Comparison : Callback.Factory);
        return (T)(typeof(T) == typeof(bool) ? !isNew : compares ? keys[1] - keys[0] : Element(typeof(T), 5));
    }

    private Array ArrayOf(Type item)
    {
        int[] keys = IsNew ? s_mixed : s_present;
        var array = Array.CreateInstance(item, keys.Length);
        for (int i = 0; i < keys.Length; i++)
            array.SetValue(Element(item, keys[i]), i);
        return array;
    }

    private Delegate DelegateOf(Type type)
    {
        if (s_delegates.TryGetValue((type, IsNew), out Delegate known))
            return known;
        MethodInfo invoke = type.GetMethod("Invoke");
        ParameterExpression[] parameters =
            [.. invoke.GetParameters().Select(p => Expression.Parameter(p.ParameterType))];
        Expression boxes = Expression.NewArrayInit(
            typeof(object),
            parameters.Where(p => !p.Type.IsByRefLike).Select(p => Expression.Convert(p, typeof(object))));
        MethodInfo answer =
            Generic(nameof(Answer), invoke.ReturnType == typeof(void) ? typeof(object) : invoke.ReturnType);
        return s_delegates[(type, IsNew)] =
            Expression.Lambda(type, Expression.Call(answer, boxes, Expression.Constant(IsNew)), parameters).Compile();
    }
}
