using System.Reflection;
using System.Runtime.ExceptionServices;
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

    // What the serializer, and the getters of a reader, are documented to throw at a value that does not fit.
    private static bool MayBeAboutTheText(Exception exception) => exception
        is JsonException or NotSupportedException or FormatException
        or (InvalidOperationException and not ObjectDisposedException);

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
            return (ref reader, options) => ErrorPlace.Read(ref reader, options.GetTypeInfo(type));
        return typeof(RootConverter).GetMethod(nameof(ReadDirectly), BindingFlags.Instance | BindingFlags.NonPublic)!
            .MakeGenericMethod(type).CreateDelegate<Reading>(this);
    }

    private object? ReadDirectly<T>(ref Utf8JsonReader reader, JsonSerializerOptions options)
    {
        JsonTypeInfo contract = options.GetTypeInfo(type);
        if (reader.TokenType is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
            return ErrorPlace.Read(ref reader, contract);
        Utf8JsonReader start = reader;
        ExceptionDispatchInfo failure;
        try
        {
            return ((JsonConverter<T>)contract.Converter).Read(ref reader, type, options);
        }
        catch (Exception exception) when (contract.Kind != JsonTypeInfoKind.None && MayBeAboutTheText(exception))
        {
            // A handler runs on top of the frames that threw, so the rest waits until they are gone.
            failure = ExceptionDispatchInfo.Capture(exception);
        }

        // Only the serializer knows a path, so it reads up to the error again, and not at the caller's expense.
        ReadScope.Current!.FreeSince(0);
        using (Enter(SystemAllocator.Shared))
            ErrorPlace.Read(ref start, contract);
        failure.Throw();
        return null;
    }
}
