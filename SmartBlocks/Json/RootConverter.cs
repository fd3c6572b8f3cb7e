#if NET
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>
/// Stands around the outermost value that holds blocks or containers, and reads it within a <see cref="ReadScope"/>.
/// The serializer buffers a converter's whole value first, so this holds for streams too.
/// </summary>
internal sealed class RootConverter(
    Type type, Type writtenAs, JsonSerializerOptions inner, Func<IAllocator> allocator, bool allowsDuplicates)
    : JsonConverter<object>
{
    private Reading? _read;

    private delegate object? Reading(ref Utf8JsonReader reader, JsonSerializerOptions options);

    public override bool HandleNull => true;

    public override bool CanConvert(Type typeToConvert) => typeToConvert == type;

    public override object? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        using ReadScope scope = Enter(
            allocator() ?? throw new InvalidOperationException("The function given to UseAllocator returned null."));
        object? value = (_read ??= ChooseReading())(ref reader, inner);

        // The serializer would find text after the document only when the value is out of reach.
        if (reader.CurrentDepth == 0 && !reader.CurrentState.Options.AllowMultipleValues)
        {
            Utf8JsonReader ahead = reader;
            ahead.Read();
        }

        scope.Keep();
        return value;
    }

    public override void Write(Utf8JsonWriter writer, object? value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, inner.GetTypeInfo(writtenAs));

    // The inherited method would look the key's type up in the outer options, and so come back here without end.
    public override void WriteAsPropertyName(Utf8JsonWriter writer, object value, JsonSerializerOptions options) =>
        JsonMetadataServices.ObjectConverter.WriteAsPropertyName(writer, value, inner);

    private static bool IsAboutTheText(Exception exception) => exception is JsonException or NotSupportedException
        || exception.Source?.StartsWith("System.Text.Json", StringComparison.Ordinal) == true;

    private ReadScope Enter(IAllocator target) =>
        new(target, allowsDuplicates, References.AreRead(inner) ? new References(spansDocuments: false) : null);

    // Given a reader, the serializer scans the whole value before it reads it. A converter called directly does not.
    [UnconditionalSuppressMessage("Trimming", "IL2060", Justification = "The method asks nothing of its type.")]
    private Reading ChooseReading()
    {
        JsonConverter converter = inner.GetTypeInfo(type).Converter;
        if (converter is IOwnerConverter owner)
            return owner.ReadBoxed;
        if (!RuntimeFeature.IsDynamicCodeSupported || converter.Type != type)
            return ReadBySerializer;
        return typeof(RootConverter).GetMethod(nameof(ReadDirectly), BindingFlags.Instance | BindingFlags.NonPublic)!
            .MakeGenericMethod(type).CreateDelegate<Reading>(this);
    }

    private object? ReadBySerializer(ref Utf8JsonReader reader, JsonSerializerOptions options)
    {
        if (reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
            return ErrorPlace.Read(ref reader, options.GetTypeInfo(type));
        try
        {
            return JsonSerializer.Deserialize(ref reader, options.GetTypeInfo(type));
        }
        catch (JsonException error)
        {
            // The outer call fills in the place, and the message unless it is a converter's own.
            throw new JsonException(error.Message.Contains("LineNumber: ") ? null : error.Message, error);
        }
    }

    private object? ReadDirectly<T>(ref Utf8JsonReader reader, JsonSerializerOptions options)
    {
        if (reader.TokenType is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
            return ReadBySerializer(ref reader, options);
        JsonTypeInfo contract = options.GetTypeInfo(type);
        Utf8JsonReader start = reader;
        try
        {
            return ((JsonConverter<T>)contract.Converter).Read(ref reader, type, options);
        }
        catch (Exception exception) when (contract.Kind != JsonTypeInfoKind.None && IsAboutTheText(exception))
        {
            // Only the serializer knows a path, so it reads up to the error again, and not at the caller's expense.
            ReadScope.Current!.FreeSince(0);
            using (Enter(SystemAllocator.Shared))
                ErrorPlace.Read(ref start, contract);
            throw;
        }
    }
}
#endif
