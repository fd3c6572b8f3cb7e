using System.Reflection;
using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>
/// Equality for a struct without <see cref="IEquatable{T}"/>. The runtime's own boxes the struct and often each field,
/// and may hash the first field alone. So a struct of numbers is compared here, field by field, skipping its padding.
/// Any other gets its own Equals and GetHashCode, called on boxes that are reused.
/// </summary>
internal static unsafe class PlainStruct<T> where T : unmanaged
{
    private const BindingFlags AllFields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly Field[]? s_fields = FindFields();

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

        foreach (Field field in s_fields)
        {
            if (field.Read(&left) != field.Read(&right))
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
        foreach (Field field in s_fields)
            hash = Hash.Of(hash ^ field.Read(&value));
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

    private static Field[]? FindFields()
    {
        // Ahead-of-time compilers drop the metadata of fields.
        if (!RuntimeFeature.IsDynamicCodeSupported)
            return null;

        T ones;
        new Span<byte>(&ones, sizeof(T)).Fill(byte.MaxValue);
        return Isolate(ones)?.ConvertAll(leaf => Locate(leaf.Value, leaf.Type)).ToArray();
    }

    /// <summary>For each number in a value, a copy with all else zeroed. Null if a part has its own equality.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "An instance of the struct exists.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "Structs keep their fields and overrides.")]
    private static List<(object Value, Type Type)>? Isolate(object value)
    {
        Type type = value.GetType();
        if (type.IsPrimitive || type.IsEnum)
            return [(value, type)];

        // Fixed buffers and inline arrays declare only their first element.
        if (type.GetMethod(nameof(Equals), [typeof(object)])?.DeclaringType != typeof(ValueType)
            || type.CustomAttributes.Any(
                a => a.AttributeType.Name is "UnsafeValueTypeAttribute" or "InlineArrayAttribute"))
        {
            return null;
        }

        List<(object, Type)> leaves = [];
        foreach (FieldInfo field in type.GetFields(AllFields))
        {
            if (!field.FieldType.IsValueType || field.GetValue(value) is not { } part
                || part.GetType() != field.FieldType || Isolate(part) is not { } inner)
            {
                return null;
            }

            foreach ((object leaf, Type leafType) in inner)
            {
                object copy = RuntimeHelpers.GetUninitializedObject(type);
                field.SetValue(copy, leaf);
                leaves.Add((copy, leafType));
            }
        }

        return leaves;
    }

    private static Field Locate(object isolated, Type type)
    {
        byte[] bytes = MemoryMarshal.AsBytes(MemoryMarshal.CreateSpan(ref Unsafe.Unbox<T>(isolated), 1)).ToArray();
        bool isReal = type == typeof(float) || type == typeof(double);
        return new Field(Array.FindIndex(bytes, b => b != 0), bytes.Count(b => b != 0), isReal);
    }

    private readonly record struct Field(int Offset, int Size, bool IsReal)
    {
        public ulong Read(T* value)
        {
            byte* at = (byte*)value + Offset;
            return Size switch
            {
                1 => *at,
                2 => Unsafe.ReadUnaligned<ushort>(at),
                4 => IsReal ? Hash.Canonical(Unsafe.ReadUnaligned<float>(at)) : Unsafe.ReadUnaligned<uint>(at),
                _ => IsReal ? Hash.Canonical(Unsafe.ReadUnaligned<double>(at)) : Unsafe.ReadUnaligned<ulong>(at),
            };
        }
    }
}
