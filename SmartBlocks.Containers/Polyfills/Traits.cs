using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

/// <summary>Superseded by <see cref="TypeTraits{T}"/>.</summary>
internal static class Traits<T>
{
    public static bool IsInteger => TypeTraits<T>.IsInteger;

    public static bool IsDisposable => TypeTraits<T>.IsDisposable;

    public static bool IsEquatable => TypeTraits<T>.IsEquatable;

    public static bool IsScalar => TypeTraits<T>.IsScalar;
}
