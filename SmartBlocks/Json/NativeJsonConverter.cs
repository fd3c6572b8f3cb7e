using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace SmartBlocks.Json;

/// <summary>
/// Converts blocks and containers. They name it in an attribute, and it is public only so that a source-generated
/// context can create it. To deserialise, see <see cref="JsonOptionsExtensions"/>.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class NativeJsonConverter : JsonConverterFactory
{
    /// <inheritdoc/>
    public override bool CanConvert(Type typeToConvert) => Converts(typeToConvert);

    /// <inheritdoc/>
    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        For(typeToConvert);

    internal static bool Converts(Type type) => typeof(IJsonConvertible).IsAssignableFrom(type);

    [UnconditionalSuppressMessage("Trimming", "IL2067", Justification = "A default struct needs no constructor.")]
    internal static JsonConverter For(Type type) =>
        ((IJsonConvertible)RuntimeHelpers.GetUninitializedObject(type)).CreateConverter();
}

/// <summary>
/// A struct that makes its own converter. Asking a default instance reaches the generic converter without building a
/// type at run time, which Native AOT cannot do.
/// </summary>
internal interface IJsonConvertible : IDisposable
{
    /// <summary>Whether this is the default value, as against a live or a stale one.</summary>
    bool IsNull { get; }

    bool IsAlive { get; }

    JsonConverter CreateConverter();
}
