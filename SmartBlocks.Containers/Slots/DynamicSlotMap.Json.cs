#if NET
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartBlocks.Json;

namespace SmartBlocks.Containers;

[JsonConverter(typeof(NativeJsonConverter))]
public readonly partial struct DynamicSlotMap<T> : IJsonConvertible
{
    bool IJsonConvertible.IsNull => _handle.IsDefault;

    JsonConverter IJsonConvertible.CreateConverter() => new Converter();

    /// <summary>What Load takes, as in <c>{"floor":9,"values":{"1:5":42},"vacant":["0:7"]}</c>.</summary>
    private sealed class Converter : OwnerConverter<DynamicSlotMap<T>>
    {
        private Element<T>? _element;

        public override object View(DynamicSlotMap<T> value) => CollectionView.Of(value);

        protected override void ReadInto(
            ref DynamicSlotMap<T> value, ref Utf8JsonReader reader, ReadScope scope, JsonSerializerOptions options)
        {
            Expect(reader, JsonTokenType.StartObject);
            uint? floor = null;
            List<ulong>? full = null, vacant = null;
            List<T> values = [];
            bool isTaken = false;
            try
            {
                while (Next(ref reader))
                {
                    if (floor is null && reader.ValueTextEquals("floor"u8))
                        floor = ReadFloor(ref reader);
                    else if (full is null && reader.ValueTextEquals("values"u8))
                        full = ReadValues(ref reader, Element<T>.For(options, ref _element), scope, values);
                    else if (vacant is null && reader.ValueTextEquals("vacant"u8))
                        vacant = ReadVacant(ref reader);
                    else
                        throw NotAMap();
                }

                if (floor is null || full is null || vacant is null)
                    throw NotAMap();
                value = New(scope.Allocator);
                Restore(value, floor.Value, full, vacant, values);
                isTaken = true;
            }
            finally
            {
                // Catching and throwing again would use up the stack in a deeply nested document.
                if (!isTaken && TypeTraits<T>.IsDisposable)
                    Failures.ForEach(values, Element<T>.Discard);
            }
        }

        protected override void WriteContents(
            Utf8JsonWriter writer, DynamicSlotMap<T> value, JsonSerializerOptions options)
        {
            Element<T> element = Element<T>.For(options, ref _element);
            writer.WriteStartObject();
            writer.WriteNumber("floor"u8, SlotHeader.FloorToSave(value._handle));
            writer.WriteStartObject("values"u8);
            foreach ((SlotKey<T> key, T item) in value)
            {
                SlotKeyText.Write(writer, key.ToBits(), asName: true);
                element.Write(writer, item);
            }

            writer.WriteEndObject();
            writer.WriteStartArray("vacant"u8);
            foreach (ulong key in SlotStore<T>.VacantKeys(value._handle))
                SlotKeyText.Write(writer, key, asName: false);
            writer.WriteEndArray();
            writer.WriteEndObject();
        }

        private static uint ReadFloor(ref Utf8JsonReader reader) =>
            reader.Read() && reader.TokenType == JsonTokenType.Number && reader.TryGetUInt32(out uint floor)
                ? floor
                : throw NotAMap();

        private static List<ulong> ReadValues(
            ref Utf8JsonReader reader, Element<T> element, ReadScope scope, List<T> values)
        {
            reader.Read();
            Expect(reader, JsonTokenType.StartObject);
            List<ulong> keys = [];
            while (Next(ref reader))
            {
                keys.Add(SlotKeyText.Read(ref reader));
                reader.Read();
                values.Add(element.Read(ref reader, scope));
            }

            return keys;
        }

        private static List<ulong> ReadVacant(ref Utf8JsonReader reader)
        {
            reader.Read();
            Expect(reader, JsonTokenType.StartArray);
            List<ulong> keys = [];
            while (Next(ref reader))
                keys.Add(SlotKeyText.Read(ref reader));
            return keys;
        }

        private static void Restore(
            DynamicSlotMap<T> map, uint floor, List<ulong> full, List<ulong> vacant, List<T> values)
        {
            try
            {
                SlotStore<T>.Restore(
                    map._handle,
                    floor,
                    CollectionsMarshal.AsSpan(full),
                    CollectionsMarshal.AsSpan(vacant),
                    CollectionsMarshal.AsSpan(values));
            }
            catch (ArgumentException exception)
            {
                throw new JsonException(exception.Message, exception);
            }
        }

        private static JsonException NotAMap() =>
            new("A slot map must be an object with the number 'floor', 'values' and 'vacant', each once.");
    }
}
#endif
