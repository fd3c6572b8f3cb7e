using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using SmartBlocks.Json;

namespace SmartBlocks.Containers.Json;

/// <summary>Writes the <c>$</c> that starts a key as <c>\u0024</c>, as metadata is never written.</summary>
internal sealed class KeyEscaper : IDisposable
{
    private static readonly JavaScriptEncoder s_encoder = JavaScriptEncoder.Create(UnicodeRange.Create('%', '~'));

    private readonly ArrayBufferWriter<byte> _text = new();
    private readonly Utf8JsonWriter _trial;

    public KeyEscaper() => _trial = new(_text);

    /// <summary>Returns false for any other key. Only a trial shows what converters and policies make of it.</summary>
    public bool TryWrite<T>(Utf8JsonWriter writer, Element<T> keys, T key) where T : unmanaged
    {
        _text.ResetWrittenCount();
        _trial.Reset();
        _trial.WriteStartObject();
        keys.WriteKey(_trial, key);
        _trial.Flush();
        if (!_text.WrittenSpan.StartsWith("{\"$"u8))
            return false;
        string name = JsonElement.Parse(_text.WrittenSpan[1..^1]).GetString()!;
        writer.WritePropertyName(JsonEncodedText.Encode(name, s_encoder));
        return true;
    }

    public void Dispose() => _trial.Dispose();
}
