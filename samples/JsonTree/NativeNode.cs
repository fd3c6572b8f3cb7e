using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using SmartBlocks;
using SmartBlocks.Containers;

namespace JsonTree;

/// <summary>Any JSON value, in native memory. It owns what lies below it, so one Dispose frees a whole tree.</summary>
/// <remarks>Its kind says which of the other fields it has, so those share their place, as in a C union.</remarks>
[StructLayout(LayoutKind.Explicit)]
internal struct NativeNode : IDisposable
{
    [FieldOffset(0)]
    public JsonTokenType Kind;

    [FieldOffset(8)]
    public double Number;

    [FieldOffset(8)]
    public Utf8String Text;

    [FieldOffset(8)]
    public DynamicList<NativeNode> Items;

    [FieldOffset(8)]
    public DynamicMap<Utf8String, NativeNode> Members;

    /// <summary>Reads a catalogue, drops what is discontinued, puts the rest on sale, and gives a checksum.</summary>
    public static long Revise(ReadOnlySpan<byte> json, IAllocator heap)
    {
        using NativeNode catalogue = Parse(json, heap);
        catalogue.Items.RemoveAll(product =>
            product.Members.GetValueRefOrNullRef("discontinued"u8).Kind == JsonTokenType.True);
        foreach (ref NativeNode product in catalogue.Items)
        {
            product.Members.GetOrAdd("price"u8).Number *= 0.75;
            product.Members.GetOrAdd("tags"u8).Items.Add(
                new NativeNode { Kind = JsonTokenType.String, Text = Utf8String.New(heap, "sale"u8) });
            product.Members.Remove("discontinued"u8);
        }

        return catalogue.Checksum();
    }

    public static NativeNode Parse(ReadOnlySpan<byte> json, IAllocator heap)
    {
        var reader = new Utf8JsonReader(json);
        NativeNode root = default;
        try
        {
            reader.Read();
            root.Read(ref reader, heap);
            return root;
        }
        catch
        {
            root.Dispose();
            throw;
        }
    }

    public readonly void Dispose()
    {
        if (Kind == JsonTokenType.String)
            Text.Dispose();
        else if (Kind == JsonTokenType.StartArray)
            Items.Dispose();
        else if (Kind == JsonTokenType.StartObject)
            Members.Dispose();
    }

    private static ReadOnlySpan<byte> TextOf(in Utf8JsonReader reader) =>
        reader.ValueIsEscaped ? Encoding.UTF8.GetBytes(reader.GetString()!) : reader.ValueSpan;

    // Each node is filled where it lies in its parent, so the root can free all that was read if the text is bad.
    private void Read(ref Utf8JsonReader reader, IAllocator heap)
    {
        switch (Kind = reader.TokenType)
        {
            case JsonTokenType.Number:
                Number = reader.GetDouble();
                break;
            case JsonTokenType.String:
                Text = Utf8String.New(heap, TextOf(reader));
                break;
            case JsonTokenType.StartArray:
                Items = DynamicList<NativeNode>.New(heap);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    Items.Add(default);
                    Items[^1].Read(ref reader, heap);
                }

                break;
            case JsonTokenType.StartObject:
                Members = DynamicMap<Utf8String, NativeNode>.New(heap);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    ref NativeNode member = ref Members.GetOrAdd(TextOf(reader), out bool exists);
                    if (exists)
                        throw new JsonException($"'{reader.GetString()}' appears twice.");
                    reader.Read();
                    member.Read(ref reader, heap);
                }

                break;
        }
    }

    private readonly long Checksum()
    {
        long sum = (long)Kind
            + (Kind == JsonTokenType.Number ? (long)(100 * Number) : Kind == JsonTokenType.String ? Text.Length : 0);
        if (Kind == JsonTokenType.StartArray)
        {
            foreach (ref NativeNode item in Items)
                sum = (31 * sum) + item.Checksum();
        }
        else if (Kind == JsonTokenType.StartObject)
        {
            foreach ((Utf8String name, NativeNode member) in Members)
                sum += name.Length * member.Checksum();
        }

        return sum;
    }
}
