namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    public static ArgumentException NoOrder(Type type, string parameter) =>
        new($"{type.Name} has no order. Pass a comparer, or implement IComparable<{type.Name}>.", parameter);

    public static ArgumentException BoundsCrossed(string parameter) =>
        new("The lower bound comes after the upper bound.", parameter);

    public static NotSupportedException TwoOwners(Type type) =>
        new($"Two sets would dispose each {type.Name}. Add copies one by one.");
}
