using System.Text.Json;

namespace JsonTree;

/// <summary>The same tree on the garbage collector. Its nodes are structs too, which saves an object each.</summary>
internal struct ManagedNode
{
    public JsonTokenType Kind;
    public double Number;

    /// <summary>A string, a list of items or a dictionary of members.</summary>
    public object? Content;

    private readonly List<ManagedNode> Items => (List<ManagedNode>)Content!;

    private readonly Dictionary<string, ManagedNode> Members => (Dictionary<string, ManagedNode>)Content!;

    public static long Revise(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json);
        reader.Read();
        ManagedNode catalogue = Read(ref reader);
        catalogue.Items.RemoveAll(product => product.Members["discontinued"].Kind == JsonTokenType.True);
        foreach (ManagedNode product in catalogue.Items)
        {
            ManagedNode price = product.Members["price"];
            product.Members["price"] = price with { Number = price.Number * 0.75 };
            product.Members["tags"].Items.Add(new ManagedNode { Kind = JsonTokenType.String, Content = "sale" });
            product.Members.Remove("discontinued");
        }

        return catalogue.Checksum();
    }

    private static ManagedNode Read(ref Utf8JsonReader reader)
    {
        ManagedNode node = new() { Kind = reader.TokenType };
        switch (node.Kind)
        {
            case JsonTokenType.Number:
                node.Number = reader.GetDouble();
                break;
            case JsonTokenType.String:
                node.Content = reader.GetString();
                break;
            case JsonTokenType.StartArray:
                List<ManagedNode> items = [];
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                    items.Add(Read(ref reader));
                node.Content = items;
                break;
            case JsonTokenType.StartObject:
                Dictionary<string, ManagedNode> members = [];
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    string name = reader.GetString()!;
                    reader.Read();
                    members.Add(name, Read(ref reader));
                }

                node.Content = members;
                break;
        }

        return node;
    }

    private readonly long Checksum()
    {
        long sum = (long)Kind + (long)(100 * Number) + ((Content as string)?.Length ?? 0);
        if (Kind == JsonTokenType.StartArray)
        {
            foreach (ManagedNode item in Items)
                sum = (31 * sum) + item.Checksum();
        }
        else if (Kind == JsonTokenType.StartObject)
        {
            foreach ((string name, ManagedNode member) in Members)
                sum += name.Length * member.Checksum();
        }

        return sum;
    }
}
