using System.Text.Json;

namespace JsonTree;

/// <summary>Makes up the input: an array of products, each with numbers, text, an array and an object.</summary>
internal static class Catalogue
{
    public static ReadOnlyMemory<byte> Generate(int products)
    {
        var random = new Random(1);
        string[] words = ["red", "oak", "steel", "garden", "kitchen", "folding", "lamp", "table", "chair", "shelf"];
        string Words(int least, int most) => string.Join(' ', random.GetItems(words, random.Next(least, most + 1)));

        var text = new MemoryStream(capacity: 256 * products);
        using var json = new Utf8JsonWriter(text);
        json.WriteStartArray();
        for (int id = 0; id < products; id++)
        {
            json.WriteStartObject();
            json.WriteNumber("id", id);
            json.WriteString("name", Words(2, 3));
            json.WriteString("description", Words(4, 10) + (id % 50 == 0 ? ", 24\" wide" : ""));
            json.WriteNumber("price", random.Next(100, 50_000) / 100.0);
            json.WriteBoolean("discontinued", random.Next(10) == 0);
            json.WriteStartArray("tags");
            for (int left = random.Next(5); left > 0; left--)
                json.WriteStringValue(Words(1, 1));
            json.WriteEndArray();
            json.WriteStartObject("stock");
            json.WriteNumber("count", random.Next(100));
            json.WriteString("aisle", id % 7 == 0 ? null : Words(1, 1));
            json.WriteEndObject();
            json.WriteEndObject();
            json.Flush();
        }

        json.WriteEndArray();
        json.Flush();
        return text.GetBuffer().AsMemory(0, (int)text.Length);
    }
}
