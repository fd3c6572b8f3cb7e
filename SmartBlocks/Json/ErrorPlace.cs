using System.Runtime.ExceptionServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>Reads a value with the serializer, so that an error has its path and its place.</summary>
internal static class ErrorPlace
{
    public static object? Read(ref Utf8JsonReader reader, JsonTypeInfo contract)
    {
        Utf8JsonReader start = reader;
        JsonException error;
        try
        {
            return JsonSerializer.Deserialize(ref reader, contract);
        }
        catch (JsonException caught) when (caught is { LineNumber: not null, BytePositionInLine: not null })
        {
            error = caught;
        }

        // The serializer checks the syntax in place, but counts all other errors from the start of the value.
        JsonException first = ErrorAfter(start.CurrentState);
        long? line = first.LineNumber + error.LineNumber, column = error.BytePositionInLine;
        if (error.LineNumber == 0)
            column += first.BytePositionInLine - (start.BytesConsumed - start.TokenStartIndex);
        start.TrySkip();
        if (line == error.LineNumber && column == error.BytePositionInLine)
            ExceptionDispatchInfo.Throw(error);
        string message = $"{error.Message} In the whole text, LineNumber: {line} | BytePositionInLine: {column}.";
        throw new JsonException(message, error.Path, line, column, error.InnerException);
    }

    // A reader tells its line only in an exception. The outer call would fill the line in, but with '$' as the path.
    private static JsonException ErrorAfter(JsonReaderState state)
    {
        try
        {
            new Utf8JsonReader("?"u8, isFinalBlock: true, state).Read();
            throw new UnreachableException();
        }
        catch (JsonException error)
        {
            return error;
        }
    }
}
