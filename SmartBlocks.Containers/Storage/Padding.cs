using System.Reflection;
using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>The bytes of a struct that lie in no field. Copies need not keep them, so they tell nothing.</summary>
internal static unsafe class Padding<T> where T : unmanaged
{
    private const BindingFlags AllFields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    // Not 0 for each byte of padding, or null where none is known.
    private static readonly byte[]? s_mask = FindMask();

    public static bool IsAllThatDiffers(T left, T right)
    {
        if (s_mask is not { } mask)
            return false;
        for (int i = 0; i < mask.Length; i++)
        {
            if (mask[i] == 0 && ((byte*)&left)[i] != ((byte*)&right)[i])
                return false;
        }

        return true;
    }

    private static byte[]? FindMask()
    {
        // Ahead-of-time compilers drop the metadata of fields.
        if (!RuntimeFeature.IsDynamicCodeSupported)
            return null;

        object box = default(T);
        Span<byte> bytes = MemoryMarshal.AsBytes(MemoryMarshal.CreateSpan(ref Unsafe.Unbox<T>(box), 1));
        bytes.Fill(byte.MaxValue);
        return ClearFields(box) is not null && bytes.IndexOf(byte.MaxValue) >= 0 ? bytes.ToArray() : null;
    }

    /// <summary>Zeroes all but the padding of a boxed value. Null means that every byte counts.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "Structs keep their fields.")]
    private static object? ClearFields(object value)
    {
        // Unions, fixed buffers and inline arrays hold more than their fields say.
        Type type = value.GetType();
        if (type.IsPrimitive || type.IsEnum || type.IsExplicitLayout || type.StructLayoutAttribute is { Size: > 0 }
            || type.CustomAttributes.Any(a => a.AttributeType.Name == "InlineArrayAttribute"))
        {
            return null;
        }

        foreach (FieldInfo field in type.GetFields(AllFields))
        {
            if (!field.FieldType.IsValueType && !field.FieldType.IsPointer)
                return null;
            object? part = field.FieldType.IsPointer ? null : field.GetValue(value);
            field.SetValue(value, part?.GetType() == field.FieldType ? ClearFields(part) : null);
        }

        return value;
    }
}
