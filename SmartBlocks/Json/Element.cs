using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>Reads and writes the elements of a block or container, under one set of options.</summary>
internal sealed class Element<T> where T : unmanaged
{
    private const JsonNumberHandling MayWriteStrings =
        JsonNumberHandling.WriteAsString | JsonNumberHandling.AllowNamedFloatingPointLiterals;

    private readonly JsonSerializerOptions _options;
    private readonly JsonTypeInfo<T> _contract;

    // Null where a user's converter is declared for a wider type.
    private readonly JsonConverter<T>? _converter;

    // The same converter, where the elements are blocks or containers.
    private readonly IOwnerConverter<T>? _owner;

    // Whether the converter is the serializer's own for a number or the like.
    private readonly bool _isPlain;

    // A built-in converter that is called directly ignores the options' number handling.
    private readonly bool _readsQuotedNumbers;
    private readonly bool _writesQuotedNumbers;

    private Element(JsonSerializerOptions options)
    {
        _options = options;
        _contract = options.TryGetTypeInfo(typeof(T), out JsonTypeInfo? known)
            ? (JsonTypeInfo<T>)known
            : JsonMetadataServices.CreateValueInfo<T>(options, UnlistedTypes.ConverterOf<T>(options));
        _converter = _contract.Converter as JsonConverter<T>;
        _owner = _converter as IOwnerConverter<T>;
        _isPlain = _contract.Kind == JsonTypeInfoKind.None
            && _contract.Converter.GetType().Assembly == typeof(JsonConverter).Assembly;
        bool mayBeNumber = _isPlain && default(T) is not (Guid or DateTime or DateTimeOffset or DateOnly or TimeSpan);
        _readsQuotedNumbers = mayBeNumber && options.NumberHandling != JsonNumberHandling.Strict;
        _writesQuotedNumbers = mayBeNumber && (options.NumberHandling & MayWriteStrings) != 0;
    }

    public bool IsText => _owner is { IsText: true };

    private JsonConverter<T> KeyConverter =>
        _converter ?? throw new NotSupportedException($"The converter of {typeof(T)} cannot convert a key.");

    /// <summary>Looks the type up on first use, since it may be one that contains the container.</summary>
    public static Element<T> For(JsonSerializerOptions options, ref Element<T>? cache) =>
        cache is { } known && known._options == options ? known : cache = new Element<T>(options);

    /// <summary>Disposes an element that was read and will not be stored.</summary>
    public static void Discard(T value) => (value as IDisposable)?.Dispose();

    /// <summary>Reads an element, which the caller must store or <see cref="Discard"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Read(ref Utf8JsonReader reader, ReadScope scope)
    {
        // The compiler keeps only the line for T.
        if (_isPlain && reader.TokenType == JsonTokenType.Number)
        {
            if (typeof(T) == typeof(int))
                return (T)(object)reader.GetInt32();
            if (typeof(T) == typeof(long))
                return (T)(object)reader.GetInt64();
            if (typeof(T) == typeof(double))
                return (T)(object)reader.GetDouble();
            if (typeof(T) == typeof(float))
                return (T)(object)reader.GetSingle();
        }

        return _owner is not null ? _owner.ReadOwned(ref reader, scope, _options) : ReadOther(ref reader);
    }

    /// <inheritdoc cref="Read"/>
    public T ReadKey(ref Utf8JsonReader reader, ReadScope scope) => IsText
        ? _owner!.ReadOwned(ref reader, scope, _options)
        : KeyConverter.ReadAsPropertyName(ref reader, typeof(T), _options);

    public void Write(Utf8JsonWriter writer, T value)
    {
        if (_converter is null || (_writesQuotedNumbers && MayBeQuoted(value)))
            JsonSerializer.Serialize(writer, value, _contract);
        else if (typeof(T) == typeof(int) && _isPlain)
            writer.WriteNumberValue((int)(object)value);
        else if (typeof(T) == typeof(long) && _isPlain)
            writer.WriteNumberValue((long)(object)value);
        else
            _converter.Write(writer, value, _options);
    }

    public void WriteArray<TItems>(Utf8JsonWriter writer, TItems items) where TItems : IEnumerator<T>
    {
        writer.WriteStartArray();
        while (items.MoveNext())
            Write(writer, items.Current);
        writer.WriteEndArray();
    }

    public void WriteKey(Utf8JsonWriter writer, T key) => KeyConverter.WriteAsPropertyName(writer, key, _options);

    private bool MayBeQuoted(T value) => (_options.NumberHandling & JsonNumberHandling.WriteAsString) != 0
        || value switch
        {
            double number => !double.IsFinite(number),
            float number => !float.IsFinite(number),
            _ => !typeof(T).IsPrimitive,
        };

    private T ReadOther(ref Utf8JsonReader reader) =>
        _converter is null || (_readsQuotedNumbers && reader.TokenType == JsonTokenType.String)
            ? ReadBySerializer(ref reader)
            : _converter.Read(ref reader, typeof(T), _options);

    private T ReadBySerializer(ref Utf8JsonReader reader)
    {
        try
        {
            return JsonSerializer.Deserialize(ref reader, _contract);
        }
        catch (JsonException exception)
        {
            // Its path starts at the element. The outer call fills in one that is missing, and a message too.
            throw new JsonException(_converter is null ? exception.Message : null, exception);
        }
    }
}

/// <summary>An element that was read. It is discarded at the end of a <c>using</c>, unless it was stored.</summary>
internal ref struct Unstored<T>(T value) where T : unmanaged
{
    private bool _isStored;

    public readonly T Value => value;

    public void MarkStored() => _isStored = true;

    public readonly void Dispose()
    {
        if (!_isStored)
            Element<T>.Discard(value);
    }
}
