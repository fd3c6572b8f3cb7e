using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>A setting, which is among the converters because a copy of the options keeps those.</summary>
internal class Marker : JsonConverterFactory
{
    /// <summary>
    /// The options read requests, which nobody stored, and so refuse what the twins refuse. Other options open all
    /// that any release wrote with them.
    /// </summary>
    public static readonly Marker Requests = new();

    /// <summary>A map has no metadata.</summary>
    public static readonly Marker OnlyKeys = new();

    public bool IsIn(JsonSerializerOptions options) => options.Converters.Contains(this);

    public sealed override bool CanConvert(Type typeToConvert) => false;

    public sealed override JsonConverter? CreateConverter(Type typeToConvert, JsonSerializerOptions options) => null;
}
