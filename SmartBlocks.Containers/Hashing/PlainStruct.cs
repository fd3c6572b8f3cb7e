using System.Reflection;
using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>
/// Equality for a struct without <see cref="IEquatable{T}"/>. The runtime's own boxes the struct and often each field,
/// and may hash the first field alone. So it is compared here, field by field, skipping its padding. One that overrides
/// Equals, or whose fields cannot be listed, gets its own Equals and GetHashCode, called on boxes that are reused.
/// </summary>
internal static unsafe class PlainStruct<T> where T : unmanaged
{
    private const BindingFlags AllFields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly StructField[]? s_fields = FindFields();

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

    private static StructField[]? FindFields()
    {
        // Ahead-of-time compilers drop the metadata of fields.
        if (!RuntimeFeature.IsDynamicCodeSupported || !StructField.IsPlain(typeof(T)))
            return null;

        // 1 is the only byte besides 0 that is valid in every type, a bool among them.
        T ones;
        new Span<byte>(&ones, sizeof(T)).Fill(1);
        List<StructField> fields = [];
        foreach ((object isolated, Type type) in Isolate(ones, typeof(T)))
        {
            byte[] bytes = MemoryMarshal.AsBytes(MemoryMarshal.CreateSpan(ref Unsafe.Unbox<T>(isolated), 1)).ToArray();
            if (Array.FindIndex(bytes, b => b != 0) is not (>= 0 and int offset))
                return null;
            fields.Add(new(offset, bytes.Count(b => b != 0), type));
        }

        return [.. fields];
    }

    /// <summary>For each part of a value that is not a plain struct itself, a copy with all else zeroed.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2067", Justification = "An instance of the struct exists.")]
    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "Structs keep their fields.")]
    private static List<(object Value, Type Type)> Isolate(object value, Type type)
    {
        if (!StructField.IsPlain(type))
            return [(value, type)];

        List<(object, Type)> leaves = [];
        foreach (FieldInfo field in type.GetFields(AllFields))
        {
            foreach ((object leaf, Type leafType) in Isolate(field.GetValue(value)!, field.FieldType))
            {
                object copy = RuntimeHelpers.GetUninitializedObject(type);
                field.SetValue(copy, leaf);
                leaves.Add((copy, leafType));
            }
        }

        return leaves;
    }
}
