using System.Runtime.InteropServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// Maps and sets whose keys are DynamicStrings, against those whose keys are strings.
internal static partial class Rows
{
    private static void AddBuilderKeys(List<Row> rows)
    {
        Section section = new(rows, "DynamicString keys", typeof(DynamicString));
        BuilderKeys(section.Of(Kinds.Words, Tiny, Large));
        BuilderKeys(section.Of(Kinds.Paths, Medium));
        BuilderKeys(section.Of(Kinds.Accented, Medium));

        var text = section.Of(Kinds.Prose, Medium, 100_000).With(d => string.Join(' ', d.Items));
        text.Row("count the words of a text",
            (all, _, sum) =>
            {
                using var map = DynamicMap<DynamicString, int>.New(Heap);
                foreach (Range word in all.AsSpan().Split(' '))
                    map.GetOrAdd(all.AsSpan(word))++;
                foreach (long count in map.Values)
                    sum += count * count;
                return sum;
            },
            (all, _, _) => CountWords(all));
    }

    private static void BuilderKeys(Sheet<string> sheet)
    {
        sheet.Row("new set and Add",
            (d, sum) =>
            {
                using var set = DynamicSet<DynamicString>.New(Heap);
                foreach (string x in d.Items)
                    sum += Id(set.Add(x));
                return sum;
            },
            (d, sum) => { HashSet<string> set = []; foreach (string x in d.Items) sum += Id(set.Add(x)); return sum; });

        var maps = sheet.With(
            d => DynamicMap<DynamicString, int>.From(
                Heap, d.Items.Select((x, i) => KeyValuePair.Create(DynamicString.New(Heap, x), i))),
            d => new Dictionary<string, int>(Entries(d)),
            (a, b) => a.Count == b.Count && a.All(entry => b[entry.Key.ToString()] == entry.Value));
        maps.Row("hits",
            (map, d, sum) =>
            {
                foreach (string x in d.Hits)
                    sum += map.TryGetValue(x, out int v) ? v : -1;
                return sum;
            },
            (map, d, sum) =>
            {
                foreach (string x in d.Hits)
                    sum += map.TryGetValue(x, out int v) ? v : -1;
                return sum;
            });
        maps.Row("misses",
            (map, d, sum) => { foreach (string x in d.Misses) sum += Id(!map.ContainsKey(x)); return sum; },
            (map, d, sum) => { foreach (string x in d.Misses) sum += Id(!map.ContainsKey(x)); return sum; });
        maps.Row("Remove and add",
            (map, d, sum) =>
            {
                foreach (string x in d.Items)
                {
                    sum += Id(map.Remove(x));
                    map.GetOrAdd(x) = 1;
                }

                return sum;
            },
            (map, d, sum) => { foreach (string x in d.Items) { sum += Id(map.Remove(x)); map[x] = 1; } return sum; });
    }

    private static long CountWords(ReadOnlySpan<char> text)
    {
        Dictionary<string, int> map = [];
        var lookup = map.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (Range word in text.Split(' '))
            CollectionsMarshal.GetValueRefOrAddDefault(lookup, text[word], out _)++;
        long sum = 0;
        foreach (long count in map.Values)
            sum += count * count;
        return sum;
    }
}
