using System.Text.Json.Serialization;
using SmartBlocks.Json;

namespace SmartBlocks;

[JsonConverter(typeof(NativeJsonConverter))]
public partial struct Block<T> : IJsonConvertible
{
    readonly bool IJsonConvertible.IsNull => !IsAlive && !Raw.IsStale;

    readonly JsonConverter IJsonConvertible.CreateConverter() =>
        typeof(T) == typeof(byte) ? new BytesConverter() : new BlockConverter<T>();
}
