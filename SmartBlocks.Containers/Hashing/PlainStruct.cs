namespace SmartBlocks.Containers.Hashing;

/// <summary>
/// Equality for a struct without <see cref="IEquatable{T}"/>. The runtime's own boxes the struct and often each field,
/// and may hash the first field alone. So it is compared here, field by field, skipping its padding. One that overrides
/// Equals, or whose fields cannot be listed, gets its own Equals and GetHashCode, called on boxes that are reused.
/// </summary>
internal static unsafe class PlainStruct<T> where T : unmanaged
{
    private static readonly StructField[]? s_fields =
        StructParts.Of<T>(StructField.IsPlain)?.ConvertAll(p => new StructField(p.Offset, p.Size, p.Type)).ToArray();

    [ThreadStatic]
    private static object[]? t_boxes;

    public static bool AreEqual(T left, T right)
    {
        if (s_fields is null)
        {
            object[] boxes = TakeBoxes(left, right);
            bool equal = boxes[0].Equals(boxes[1]);
            t_boxes = boxes;
            return equal;
        }

        foreach (StructField field in s_fields)
        {
            if (!field.AreEqual((byte*)&left, (byte*)&right))
                return false;
        }

        return true;
    }

    public static ulong HashOf(T value)
    {
        if (s_fields is null)
        {
            object[] boxes = TakeBoxes(value, value);
            int code = boxes[0].GetHashCode();
            t_boxes = boxes;
            return Hash.Of((uint)code);
        }

        ulong hash = Hash.Of(0);
        foreach (StructField field in s_fields)
            hash = Hash.Of(hash ^ field.Digest((byte*)&value));
        return hash;
    }

    // They are taken, not lent, since the user's Equals may come back here.
    private static object[] TakeBoxes(T left, T right)
    {
        object[] boxes = t_boxes ?? [default(T), default(T)];
        t_boxes = null;
        Unsafe.Unbox<T>(boxes[0]) = left;
        Unsafe.Unbox<T>(boxes[1]) = right;
        return boxes;
    }
}
