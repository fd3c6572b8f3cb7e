namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    public static ArgumentException NoOrder(Type type, string parameter) =>
        new($"{type.Name} has no order. Pass a comparer, or implement IComparable<{type.Name}>.", parameter);

    public static ArgumentException BoundsCrossed(string parameter) =>
        new("The lower bound comes after the upper bound.", parameter);

    /// <summary>Part of an array. As in the sorted twins, an index past the end is only a lack of room.</summary>
    public static Span<T> UnlessRoomFor<T>(long count, T[] array, int index)
    {
        ArgumentNullException.ThrowIfNull(array);
        UnlessInRange(index, count, array.Length);
        return array.AsSpan(index);
    }

    /// <summary>For an operation that would leave an element in two sets.</summary>
    public static void IfOwned<T>() where T : unmanaged
    {
        if (Core.TypeTraits<T>.IsDisposable)
            throw new NotSupportedException($"Two sets would dispose each {typeof(T).Name}. Add copies one by one.");
    }
}
