#if NET
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace SmartBlocks.Json;

/// <summary>Reads an object or array with the serializer, so that an error has its path and its place.</summary>
internal static class ErrorPlace
{
    public static object? Read(ref Utf8JsonReader reader, JsonTypeInfo contract)
    {
        Utf8JsonReader start = reader;
        try
        {
            return JsonSerializer.Deserialize(ref reader, contract);
        }
        catch (JsonException error) when (error is { LineNumber: { } line, BytePositionInLine: { } column })
        {
            // The serializer checks the syntax in place, but counts all other errors from the start of the value.
            (long firstLine, long afterBracket) = PlaceOf(start.CurrentState);
            start.TrySkip();
            (long trueLine, long trueColumn) = (firstLine + line, line == 0 ? afterBracket - 1 + column : column);
            string message = error.Message.Replace(
                Describe(line, column), Describe(trueLine, trueColumn), StringComparison.Ordinal);
            if ((trueLine, trueColumn) == (line, column))
                throw;
            throw new JsonException(message, error.Path, trueLine, trueColumn, error.InnerException);
        }
    }

    private static string Describe(long line, long column) => $"LineNumber: {line} | BytePositionInLine: {column}.";

    // A reader tells its line only in an error.
    private static (long Line, long Column) PlaceOf(JsonReaderState state)
    {
        try
        {
            new Utf8JsonReader("?"u8, isFinalBlock: true, state).Read();
        }
        catch (JsonException error)
        {
            return (error.LineNumber!.Value, error.BytePositionInLine!.Value);
        }

        throw new UnreachableException();
    }
}
#endif
