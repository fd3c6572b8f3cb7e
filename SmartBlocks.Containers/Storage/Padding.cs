namespace SmartBlocks.Containers.Storage;

/// <summary>The bytes of a struct that lie in no field. Copies need not keep them, so they tell nothing.</summary>
internal static unsafe class Padding<T> where T : unmanaged
{
    // Null where every byte counts.
    private static readonly List<(int Offset, int Size, Type)>? s_parts = StructParts.Of<T>(DeclaresAllItHolds);

    public static bool IsAllThatDiffers(T left, T right)
    {
        if (s_parts is null)
            return false;
        foreach ((int offset, int size, _) in s_parts)
        {
            Span<byte> one = new((byte*)&left + offset, size), other = new((byte*)&right + offset, size);
            if (!one.SequenceEqual(other))
                return false;
        }

        return true;
    }

    // Unions, buffers and structs with a set size hold more than their fields say, and a nullable hides its fields.
    private static bool DeclaresAllItHolds(Type type) =>
        type is { IsValueType: true, IsPrimitive: false, IsEnum: false, IsExplicitLayout: false }
        && type.StructLayoutAttribute is not { Size: > 0 } && !StructParts.IsBuffer(type)
        && Nullable.GetUnderlyingType(type) is null;
}
