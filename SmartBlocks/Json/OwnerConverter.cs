using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>What is known of a block or container where its type is not.</summary>
internal interface IOwnerConverter
{
    /// <summary>The standard type with the same JSON. Its elements may be containers still.</summary>
    Type Twin { get; }

    /// <summary>A live value as validation would see its twin: a string, a collection, or what a box holds.</summary>
    object View(object value);

    object? ReadBoxed(ref Utf8JsonReader reader, JsonSerializerOptions options);

    /// <summary>Makes a new converter that of one member, with the rules that hold for that member.</summary>
    void ServeMember(bool refusesNull, JsonNumberHandling? numbers);
}

/// <summary>How a container reads elements that are blocks or containers themselves.</summary>
internal interface IOwnerConverter<T> : IOwnerConverter
{
    /// <summary>Whether a value can also be read from a property's name.</summary>
    bool IsText { get; }

    /// <summary>Reads a value that the caller must store or dispose. A failure leaves nothing behind.</summary>
    T ReadOwned(ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options);
}

/// <summary>The converter of a block or container. Its default value stands for JSON's null.</summary>
internal abstract class OwnerConverter<T> : JsonConverter<T>, IOwnerConverter<T> where T : unmanaged, IJsonConvertible
{
    private bool _refusesNull;
    private JsonNumberHandling? _numbers;
    private Tuple<JsonSerializerOptions, JsonSerializerOptions>? _forReading, _forWriting;

    public virtual bool IsText => false;

    public virtual Type Twin => typeof(object);

    /// <summary>Whether the twin is a <see cref="Nullable{T}"/>, which no rule keeps from being null.</summary>
    protected virtual bool IsOptional => false;

    /// <summary>Whether the twin is a list, which has its elements under <c>$values</c> when it is preserved.</summary>
    protected virtual bool IsList => false;

    public virtual object View(T value) => value;

    public sealed override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.TokenType != JsonTokenType.Null)
            return ReadRecorded(ref reader, WithNumbers(options, NumbersToRead(options), ref _forReading));
        if (_refusesNull || (reader.CurrentDepth == 0 && !IsOptional && JsonArena.Of(options) is { NeedsRoot: true }))
            throw NullRefused();
        return default;
    }

    public sealed override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options)
    {
        if (!value.IsNull)
            WriteContents(writer, value, WithNumbers(options, _numbers ?? options.NumberHandling, ref _forWriting));
        else if (_refusesNull)
            throw NullRefused();
        else
            writer.WriteNullValue();
    }

    public virtual T ReadOwned(ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        // Nothing on the way down catches and rethrows, since each rethrow would pile up on the stack.
        using var value = Pending.Of(default(T));
        if (reader.TokenType == JsonTokenType.StartObject && scope.References is not null && IsList)
            ReadPreserved(ref value.Value, ref reader, scope, options);
        else if (reader.TokenType != JsonTokenType.Null)
            ReadInto(ref value.Value, ref reader, scope, options);
        return value.HandOn();
    }

    object IOwnerConverter.View(object value) => View((T)value);

    object? IOwnerConverter.ReadBoxed(ref Utf8JsonReader reader, JsonSerializerOptions options) =>
        Read(ref reader, typeof(T), options);

    void IOwnerConverter.ServeMember(bool refusesNull, JsonNumberHandling? numbers) =>
        (_refusesNull, _numbers) = (refusesNull && !IsOptional, numbers);

    /// <summary>Throws the exception that the serializer completes with the type and the path.</summary>
    protected static void Expect(in Utf8JsonReader reader, JsonTokenType token)
    {
        if (reader.TokenType != token)
            throw new JsonException();
    }

    /// <summary>Moves to the next element or property, or returns false at the end of them.</summary>
    protected static bool Next(ref Utf8JsonReader reader) =>
        reader.Read() && reader.TokenType is not (JsonTokenType.EndArray or JsonTokenType.EndObject);

    /// <summary>The bytes of a string with its escapes, which is at least as many as without them.</summary>
    protected static int RawLength(in Utf8JsonReader reader) =>
        reader.HasValueSequence ? checked((int)reader.ValueSequence.Length) : reader.ValueSpan.Length;

    /// <summary>Reads a value for the serializer, which will not dispose it.</summary>
    protected T ReadRecorded(ref Utf8JsonReader reader, JsonSerializerOptions options)
    {
        if (ReadScope.Current is { } scope)
        {
            T value = ReadOwned(ref reader, scope, options);
            if (OwnsMemory(in value))
                scope.Record(value);
            return value;
        }

        JsonArena arena = JsonArena.Of(options) ?? throw new InvalidOperationException(
            $"A {typeof(T).Name.Split('`')[0]} cannot be deserialised, because the JsonSerializerOptions name no " +
            "allocator. Call options.UseAllocator(allocator), from the namespace SmartBlocks.Json.");
        using ReadScope own = arena.Enter(options);
        try
        {
            return ReadOwned(ref reader, own, options);
        }
        catch (InsufficientMemoryException refusal)
        {
            arena.OnRefused(refusal);
            throw;
        }
    }

    protected virtual bool OwnsMemory(in T value) => true;

    /// <summary>Assigns <paramref name="value"/> as soon as it exists, so that a failure can dispose it.</summary>
    protected abstract void ReadInto(
        ref T value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options);

    protected abstract void WriteContents(Utf8JsonWriter writer, T value, JsonSerializerOptions options);

    /// <summary>Reads a list from <c>{"$id":"1","$values":[]}</c>, or follows a <c>$ref</c>.</summary>
    private void ReadPreserved(ref T value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        if (scope.References!.TryFollow(ref reader, ref value, mayBeKey: false))
            return;
        string? id = null;
        while (Next(ref reader))
        {
            if (References.TryReadId(ref reader, ref id))
                continue;
            if (!reader.ValueTextEquals("$values"u8) || !value.IsNull
                || (id is null && !options.AllowOutOfOrderMetadataProperties))
            {
                throw NotPreserved();
            }

            reader.Read();
            ReadInto(ref value, ref reader, scope, options);
        }

        scope.References.Add(id is null || value.IsNull ? throw NotPreserved() : id, value);

        static JsonException NotPreserved() => new("A preserved array must be an '$id' and then its '$values'.");
    }

    private static JsonException NullRefused() =>
        new($"This {typeof(T).Name.Split('`')[0]} cannot be null. To allow that, declare it with a '?'.");

    private static JsonSerializerOptions WithNumbers(
        JsonSerializerOptions options,
        JsonNumberHandling numbers,
        ref Tuple<JsonSerializerOptions, JsonSerializerOptions>? cache)
    {
        if (numbers == options.NumberHandling)
            return options;
        if (cache is { } known && known.Item1 == options)
            return known.Item2;
        JsonSerializerOptions copy = new(options) { NumberHandling = numbers };
        copy.MakeReadOnly();
        cache = new(options, copy);
        return copy;
    }

    // A member's own handling is not seen by options without an allocator, so either may have written the numbers.
    private JsonNumberHandling NumbersToRead(JsonSerializerOptions options)
    {
        JsonNumberHandling own = _numbers ?? options.NumberHandling, all = own | options.NumberHandling;
        if ((all & JsonNumberHandling.WriteAsString) != 0)
            all |= JsonNumberHandling.AllowReadingFromString;
        return all == own || Marker.Requests.IsIn(options) ? own : all;
    }
}
