using System.Reflection;

namespace SmartBlocks.Containers.Hashing;

/// <summary>Finds where the fields of a struct lie, by zeroing each in turn in a value that has no zero byte.</summary>
internal static unsafe class StructParts
{
    private const BindingFlags AllFields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>
    /// The fields of <typeparamref name="T"/>, where one whose type <paramref name="isOpen"/> is replaced by its own
    /// fields. Null if the type itself is not open, or its fields cannot be listed.
    /// </summary>
    public static List<(int Offset, int Size, Type Type)>? Of<T>(Predicate<Type> isOpen) where T : unmanaged
    {
        // Ahead-of-time compilers drop the metadata of fields.
        if (!RuntimeFeature.IsDynamicCodeSupported || !isOpen(typeof(T)))
            return null;

        List<(int, int, Type)> parts = [];
        foreach (FieldInfo[] path in PathsIn(typeof(T), isOpen))
        {
            // 1 is the only byte besides 0 that is valid in every type, a bool among them.
            object box = default(T);
            Span<byte> bytes = MemoryMarshal.AsBytes(MemoryMarshal.CreateSpan(ref Unsafe.Unbox<T>(box), 1));
            bytes.Fill(1);
            Zero(box, path, 0);
            int first = bytes.IndexOf((byte)0);
            if (first < 0)
                return null;
            parts.Add((first, bytes.LastIndexOf((byte)0) + 1 - first, path[^1].FieldType));
        }

        return parts;
    }

    /// <summary>Whether it is a fixed buffer or an inline array, which declares only its first element.</summary>
    public static bool IsBuffer(Type type) =>
        type.CustomAttributes.Any(a => a.AttributeType.Name is "UnsafeValueTypeAttribute" or "InlineArrayAttribute");

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "Structs keep their fields.")]
    private static List<FieldInfo[]> PathsIn(Type type, Predicate<Type> isOpen)
    {
        List<FieldInfo[]> paths = [];
        foreach (FieldInfo field in type.GetFields(AllFields))
        {
            foreach (FieldInfo[] rest in isOpen(field.FieldType) ? PathsIn(field.FieldType, isOpen) : [[]])
                paths.Add([field, .. rest]);
        }

        return paths;
    }

    private static object Zero(object box, FieldInfo[] path, int depth)
    {
        FieldInfo field = path[depth];
        field.SetValue(box, depth == path.Length - 1 ? null : Zero(field.GetValue(box)!, path, depth + 1));
        return box;
    }
}
