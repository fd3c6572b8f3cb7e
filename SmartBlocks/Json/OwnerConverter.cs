#if NET
using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>How a container reads elements that are blocks or containers themselves.</summary>
internal interface IOwnerConverter<T>
{
    /// <summary>Whether a value can also be read from a property's name.</summary>
    bool IsText { get; }

    /// <summary>Reads a value that the caller must store or dispose. A failure leaves nothing behind.</summary>
    T ReadOwned(ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options);
}

/// <summary>The converter of a block or container. Its default value stands for JSON's null.</summary>
internal abstract class OwnerConverter<T> : JsonConverter<T>, IOwnerConverter<T> where T : unmanaged, IJsonConvertible
{
    public virtual bool IsText => false;

    public sealed override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.TokenType == JsonTokenType.Null ? default : ReadRecorded(ref reader, options);

    public sealed override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options)
    {
        if (value.IsNull)
            writer.WriteNullValue();
        else
            WriteContents(writer, value, options);
    }

    public T ReadOwned(ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
    {
        T value = default;
        try
        {
            if (reader.TokenType != JsonTokenType.Null)
                ReadInto(ref value, ref reader, scope, options);
            return value;
        }
        catch
        {
            value.Dispose();
            throw;
        }
    }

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
        ReadScope scope = ReadScope.Current ?? throw new InvalidOperationException(
            $"A {typeof(T).Name.Split('`')[0]} cannot be deserialised, because the JsonSerializerOptions name no " +
            "allocator. Call options.UseAllocator(allocator), from the namespace SmartBlocks.Json.");
        T value = ReadOwned(ref reader, scope, options);
        scope.Record(value);
        return value;
    }

    /// <summary>Assigns <paramref name="value"/> as soon as it exists, so that a failure can dispose it.</summary>
    protected abstract void ReadInto(
        ref T value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options);

    protected abstract void WriteContents(Utf8JsonWriter writer, T value, JsonSerializerOptions options);
}
#endif
