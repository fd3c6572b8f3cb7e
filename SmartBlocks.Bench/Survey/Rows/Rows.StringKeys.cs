using System.Runtime.InteropServices;
using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// Maps and sets whose keys are Utf8Strings, against those whose keys are strings.
internal static partial class Rows
{
    private static void AddStringKeys(List<Row> rows)
    {
        Section section = new(rows, "Utf8String keys", typeof(Utf8String));
        StringKeys(section.Of(Kinds.Words, Tiny, Large));
        StringKeys(section.Of(Kinds.Ids, Large));
        StringKeys(section.Of(Kinds.Paths, Tiny, Large));
        StringKeys(section.Of(Kinds.Accented, Medium));
        StringKeys(section.Of(Kinds.Chinese, Medium));
        Counting(section.Of(Kinds.Prose, Medium, 100_000));
        Counting(section.Of(Kinds.RepeatedPaths, Medium, 100_000));
        StringKeyMembers(section.Of(Kinds.Words, Medium));
        IgnoringCase(section.Of(Kinds.Words, Medium));
        IgnoringCase(section.Of(Kinds.Accented, Medium));

        Sheet<byte[]> bytes = section.Of(Kinds.Utf8Words, Medium);
        bytes.Row("count by GetOrAdd",
            (d, sum) =>
            {
                using var map = DynamicMap<Utf8String, int>.New(Heap);
                foreach (byte[] x in d.Hits)
                    sum += ++map.GetOrAdd(x);
                return sum;
            },
            (d, sum) =>
            {
                var map = new Dictionary<string, int>().GetAlternateLookup<ReadOnlySpan<char>>();
                Span<char> text = new char[64];
                foreach (byte[] x in d.Hits)
                {
                    int length = Encoding.UTF8.GetChars(x, text);
                    sum += ++CollectionsMarshal.GetValueRefOrAddDefault(map, text[..length], out _);
                }

                return sum;
            });
    }

    private static Sheet<string, DynamicMap<Utf8String, int>, Dictionary<string, int>> StringKeysOf(
        Sheet<string> sheet) => sheet.With(
        d => DynamicMap<Utf8String, int>.From(
            Heap, d.Items.Select((x, i) => KeyValuePair.Create(Utf8String.New(Heap, x), i))),
        d => new Dictionary<string, int>(Entries(d)),
        (a, b) => a.Count == b.Count && a.All(entry => b[entry.Key.ToString()] == entry.Value));

    private static void StringKeys(Sheet<string> sheet)
    {
        var maps = StringKeysOf(sheet);
        sheet.Row("new and Add",
            (d, _) =>
            {
                using var map = DynamicMap<Utf8String, int>.New(Heap);
                foreach (string x in d.Items)
                    map.Add(x, 1);
                return map.Count;
            },
            (d, _) =>
            {
                Dictionary<string, int> map = [];
                foreach (string x in d.Items)
                    map.Add(x, 1);
                return map.Count;
            });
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
        maps.Row("Remove and Set",
            (map, d, sum) => { foreach (string x in d.Items) { sum += Id(map.Remove(x)); map.Set(x, 1); } return sum; },
            (map, d, sum) => { foreach (string x in d.Items) { sum += Id(map.Remove(x)); map[x] = 1; } return sum; });
    }

    private static void Counting(Sheet<string> sheet)
    {
        sheet.Row("count strings",
            (d, sum) =>
            {
                using var map = DynamicMap<Utf8String, int>.New(Heap);
                foreach (string x in d.Items)
                    sum += ++map.GetOrAdd(x);
                return sum;
            },
            (d, sum) =>
            {
                Dictionary<string, int> map = [];
                foreach (string x in d.Items)
                    sum += ++CollectionsMarshal.GetValueRefOrAddDefault(map, x, out _);
                return sum;
            });

        var text = sheet.With(d => string.Join(' ', d.Items));
        text.Row("count the words of a text",
            (all, _, sum) =>
            {
                using var map = DynamicMap<Utf8String, int>.New(Heap);
                foreach (Range word in all.AsSpan().Split(' '))
                    map.GetOrAdd(all.AsSpan(word))++;
                foreach (long count in map.Values)
                    sum += count * count;
                return sum;
            },
            (all, _, _) => CountWords(all));
    }

    private static void StringKeyMembers(Sheet<string> sheet)
    {
        var maps = StringKeysOf(sheet);
        maps.Row("TryAdd",
            (map, d, sum) => { map.Clear(); foreach (string x in d.Hits) sum += Id(map.TryAdd(x, 1)); return sum; },
            (map, d, sum) => { map.Clear(); foreach (string x in d.Hits) sum += Id(map.TryAdd(x, 1)); return sum; });
        maps.Row("GetOrAdd with a factory",
            (map, d, sum) =>
            {
                map.Clear();
                foreach (string x in d.Hits)
                    sum += map.GetOrAdd(x, key => key.Length);
                return sum;
            },
            (map, d, sum) =>
            {
                map.Clear();
                foreach (string x in d.Hits)
                    sum += map.TryGetValue(x, out int v) ? v : map[x] = x.Length;
                return sum;
            });
        maps.Row("GetValueOrDefault",
            (map, d, sum) => { foreach (string x in d.Others) sum += map.GetValueOrDefault(x, 7); return sum; },
            (map, d, sum) => { foreach (string x in d.Others) sum += map.GetValueOrDefault(x, 7); return sum; });
        maps.Row("foreach",
            (map, _, sum) => { foreach ((var key, int value) in map) sum += key.Length * value; return sum; },
            (map, _, sum) => { foreach ((var key, int value) in map) sum += key.Length * value; return sum; });
        maps.Row("hits by its own keys",
            (map, _, sum) => { foreach (var key in map.Keys) sum += map[key]; return sum; },
            (map, _, sum) => { foreach (var key in map.Keys) sum += map[key]; return sum; });
        sheet.Row("new set and Add and Contains",
            (d, sum) =>
            {
                using var set = DynamicSet<Utf8String>.New(Heap);
                foreach (string x in d.Items)
                    sum += Id(set.Add(x));
                foreach (string x in d.Others)
                    sum += Id(set.Contains(x));
                return sum;
            },
            (d, sum) =>
            {
                HashSet<string> set = [];
                foreach (string x in d.Items)
                    sum += Id(set.Add(x));
                foreach (string x in d.Others)
                    sum += Id(set.Contains(x));
                return sum;
            });
    }

    // The values are of a type of their own, so that the JIT has a separate profile for maps with a comparer.
    private static void IgnoringCase(Sheet<string> sheet)
    {
        var mixed = sheet.With(d => d.Hits.Select((x, i) => i % 2 == 0 ? x : x.ToUpperInvariant()).ToArray());
        mixed.Row("count ignoring case",
            (all, _, sum) =>
            {
                using var map = DynamicMap<Utf8String, long>.New(Heap, TextComparer.OrdinalIgnoreCase);
                foreach (string x in all)
                    sum += ++map.GetOrAdd(x);
                return sum;
            },
            (all, _, sum) =>
            {
                Dictionary<string, long> map = new(StringComparer.OrdinalIgnoreCase);
                foreach (string x in all)
                    sum += ++CollectionsMarshal.GetValueRefOrAddDefault(map, x, out bool _);
                return sum;
            });
    }
}
