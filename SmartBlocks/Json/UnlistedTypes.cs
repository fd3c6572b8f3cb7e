using System.Text.Json;
using System.Text.Json.Serialization;
using static System.Text.Json.Serialization.Metadata.JsonMetadataServices;

namespace SmartBlocks.Json;

/// <summary>
/// The source generator does not look inside a type that has a converter, so a context may lack the type of the
/// elements. This finds a converter for those that need no generated code.
/// </summary>
internal static class UnlistedTypes
{
    public static JsonConverter ConverterOf<T>(JsonSerializerOptions options) where T : unmanaged
    {
        JsonConverter? converter = options.Converters.FirstOrDefault(custom => custom.CanConvert(typeof(T)));
        if (converter is JsonConverterFactory factory)
            converter = factory.CreateConverter(typeof(T), options);
        return converter ?? (default(T) as IJsonConvertible)?.CreateConverter() ?? BuiltIn<T>()
            ?? throw new NotSupportedException(
                $"The JSON context does not know {typeof(T)}, which a block or container holds. " +
                $"Add [JsonSerializable(typeof({typeof(T).Name}))] to the context.");
    }

    // Comparisons of types, which the compiler folds, so that an application gets only the converters that it uses.
    private static JsonConverter? BuiltIn<T>() =>
        typeof(T) == typeof(bool) ? BooleanConverter
        : typeof(T) == typeof(byte) ? ByteConverter
        : typeof(T) == typeof(sbyte) ? SByteConverter
        : typeof(T) == typeof(char) ? CharConverter
        : typeof(T) == typeof(short) ? Int16Converter
        : typeof(T) == typeof(ushort) ? UInt16Converter
        : typeof(T) == typeof(int) ? Int32Converter
        : typeof(T) == typeof(uint) ? UInt32Converter
        : typeof(T) == typeof(long) ? Int64Converter
        : typeof(T) == typeof(ulong) ? UInt64Converter
        : typeof(T) == typeof(Int128) ? Int128Converter
        : typeof(T) == typeof(UInt128) ? UInt128Converter
        : typeof(T) == typeof(Half) ? HalfConverter
        : typeof(T) == typeof(float) ? SingleConverter
        : typeof(T) == typeof(double) ? DoubleConverter
        : typeof(T) == typeof(decimal) ? DecimalConverter
        : typeof(T) == typeof(Guid) ? GuidConverter
        : typeof(T) == typeof(DateTime) ? DateTimeConverter
        : typeof(T) == typeof(DateTimeOffset) ? DateTimeOffsetConverter
        : typeof(T) == typeof(DateOnly) ? DateOnlyConverter
        : typeof(T) == typeof(TimeOnly) ? TimeOnlyConverter
        : typeof(T) == typeof(TimeSpan) ? TimeSpanConverter
        : null;
}
