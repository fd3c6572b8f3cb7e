using System.Text;
using SmartBlocks.Containers;
using static System.StringComparison;

#pragma warning disable CA1305 // Naming no culture is the plain way, and the benchmark runs in the invariant one.

namespace SmartBlocks.Bench.Survey;

// DynamicString against StringBuilder. Their lengths differ outside ASCII, so there the contents are the check.
internal static partial class Rows
{
    private static void AddBuilders(List<Row> rows)
    {
        Section section = new(rows, "builder", typeof(DynamicString));
        foreach (Kind<string> kind in (Kind<string>[])[Kinds.Words, Kinds.Paths, Kinds.Accented, Kinds.Chinese])
            Builders(section.Of(kind, Medium));
        BuilderMembers(section.Of(Kinds.Words, Medium));
        BuilderValues(section);
    }

    private static Sheet<T, DynamicString, StringBuilder> BuildersOf<T>(Sheet<T> sheet) => sheet.With(
        d => DynamicString.New(Heap, string.Join(' ', d.Items)),
        d => new StringBuilder(string.Join(' ', d.Items)),
        (a, b) => a.ToString() == b.ToString());

    private static void Builders(Sheet<string> sheet)
    {
        var texts = BuildersOf(sheet);
        texts.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (string x in d.Others) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (string x in d.Others) text.Append(x); return sum; });
        texts.Row("ToString", (text, _, _) => text.ToString().Length, (text, _, _) => text.ToString().Length);

        // A StringBuilder cannot search, so these twins are strings.
        var finished = (sheet with { Sizes = [Tiny] }).With(
            texts.MakeOurs, d => string.Join(' ', d.Items), (a, b) => a == b);
        finished.Row("Contains",
            (text, d, sum) => { foreach (string x in d.Hits) sum += Id(text.Contains(x)); return sum; },
            (text, d, sum) => { foreach (string x in d.Hits) sum += Id(text.Contains(x)); return sum; });
        finished.Row("StartsWith and EndsWith",
            (text, d, sum) =>
            {
                foreach (string x in d.Hits)
                    sum += Id(text.StartsWith(x)) + Id(text.EndsWith(x));
                return sum;
            },
            (text, d, sum) =>
            {
                foreach (string x in d.Hits)
                    sum += Id(text.StartsWith(x, Ordinal)) + Id(text.EndsWith(x, Ordinal));
                return sum;
            });
        sheet.Row("build a short string and ToString it",
            (d, sum) =>
            {
                foreach (string x in d.Items)
                {
                    using var text = DynamicString.New(Heap);
                    text.Append(x);
                    text.Append(':');
                    text.Append(x.Length);
                    sum += text.ToString().Length;
                }

                return sum;
            },
            (d, sum) =>
            {
                foreach (string x in d.Items)
                {
                    StringBuilder text = new();
                    text.Append(x);
                    text.Append(':');
                    text.Append(x.Length);
                    sum += text.ToString().Length;
                }

                return sum;
            });
    }

    private static void BuilderMembers(Sheet<string> sheet)
    {
        var texts = BuildersOf(sheet);
        var both = texts.At(Tiny, Medium);
        both.Basis.Row("new and Append a word and a comma and a hole",
            (d, _) =>
            {
                using var text = DynamicString.New(Heap);
                for (int i = 0; i < d.Count; i++)
                {
                    text.Append(d.Items[i]);
                    text.Append(',');
                    text.Append($"{i}");
                }

                return text.Length + text[^1];
            },
            (d, _) =>
            {
                StringBuilder text = new();
                for (int i = 0; i < d.Count; i++)
                {
                    text.Append(d.Items[i]);
                    text.Append(',');
                    text.Append($"{i}");
                }

                return text.Length + text[^1];
            });
        texts.Row("Append strings and chars and numbers",
            (text, d, _) =>
            {
                text.Clear();
                for (int i = 0; i < d.Count; i++)
                {
                    text.Append(d.Items[i]);
                    text.Append('=');
                    text.Append($"{i * 37}");
                    text.Append(", ");
                }

                return text.Length + text[^3];
            },
            (text, d, _) =>
            {
                text.Clear();
                for (int i = 0; i < d.Count; i++)
                {
                    text.Append(d.Items[i]);
                    text.Append('=');
                    text.Append($"{i * 37}");
                    text.Append(", ");
                }

                return text.Length + text[^3];
            });
        texts.Row("Append a char",
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.Append(x[0]); return sum; },
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.Append(x[0]); return sum; });
        texts.Row("Append a repeated char",
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.Append('-', x.Length); return sum; },
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.Append('-', x.Length); return sum; });
        texts.Row("Append aligned holes",
            (text, d, sum) =>
            {
                text.Clear();
                foreach (string x in d.Items)
                    text.Append($"{x,-12}|{x.Length,4}");
                return sum;
            },
            (text, d, sum) =>
            {
                text.Clear();
                foreach (string x in d.Items)
                    text.Append($"{x,-12}|{x.Length,4}");
                return sum;
            });
        texts.Row("AppendLine",
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.AppendLine(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (string x in d.Items) text.AppendLine(x); return sum; });
        both.Row("AppendJoin",
            (text, d, _) => { text.Clear(); text.AppendJoin(", ", d.Items); return text.Length; },
            (text, d, _) => { text.Clear(); text.AppendJoin(", ", d.Items); return text.Length; });
        both.Row("Insert and Remove",
            (text, d, sum) =>
            {
                foreach (string x in d.Few)
                {
                    text.Insert(3, x);
                    text.Remove(3, x.Length);
                }

                return sum;
            },
            (text, d, sum) =>
            {
                foreach (string x in d.Few)
                {
                    text.Insert(3, x);
                    text.Remove(3, x.Length);
                }

                return sum;
            });
        both.Row("Replace a string",
            (text, _, _) => { text.Replace("a", "<a>"); text.Replace("<a>", "a"); return text.Length; },
            (text, _, _) => { text.Replace("a", "<a>"); text.Replace("<a>", "a"); return text.Length; });
        both.Row("Replace a char",
            (text, _, _) => { text.Replace('a', '_'); text.Replace('_', 'a'); return text.Length; },
            (text, _, _) => { text.Replace('a', '_'); text.Replace('_', 'a'); return text.Length; });
        texts.Row("index",
            (text, _, sum) => { for (int i = 0; i < text.Length; i++) sum += text[i]; return sum; },
            (text, _, sum) => { for (int i = 0; i < text.Length; i++) sum += text[i]; return sum; });
        texts.Row("ToString of a part",
            (text, d, sum) => { for (int i = 0; i < d.Count; i++) sum += text.ToString(i, 8)[7]; return sum; },
            (text, d, sum) => { for (int i = 0; i < d.Count; i++) sum += text.ToString(i, 8)[7]; return sum; });

        var word = (sheet with { Sizes = [Tiny] }).With(
            d => DynamicString.New(Heap, d.Items[0]), d => d.Items[0], (a, b) => a == b);
        word.Row("== a string",
            (text, d, sum) => { foreach (string x in d.Hits) sum += Id(text == x); return sum; },
            (text, d, sum) => { foreach (string x in d.Hits) sum += Id(text == x); return sum; });
        word.Row("IndexOf a char",
            (text, d, sum) => { foreach (string x in d.Hits) sum += text.IndexOf(x[0]); return sum; },
            (text, d, sum) => { foreach (string x in d.Hits) sum += text.IndexOf(x[0]); return sum; });

        var copies = both.Basis.With(
            d => new Two<DynamicString>(texts.MakeOurs(d), texts.MakeOurs(d)),
            d => new Two<StringBuilder>(texts.MakeTwin(d), texts.MakeTwin(d)),
            (a, b) => a.A.ToString() == b.A.ToString());
        copies.Row("Equals", (two, _, _) => Id(two.A.Equals(two.B)), (two, _, _) => Id(two.A.Equals(two.B)));
        copies.Row("Append a builder",
            (two, _, _) => { two.A.Clear(); two.A.Append(two.B); return two.A.Length; },
            (two, _, _) => { two.A.Clear(); two.A.Append(two.B); return two.A.Length; });
    }

    private static void BuilderValues(Section section)
    {
        var ints = BuildersOf(section.Of(Kinds.Ints, Medium));
        ints.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (int x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (int x in d.Items) text.Append(x); return sum; });
        ints.Row("Append a formatted hole",
            (text, d, sum) => { text.Clear(); foreach (int x in d.Items) text.Append($"#{x:X8} "); return sum; },
            (text, d, sum) => { text.Clear(); foreach (int x in d.Items) text.Append($"#{x:X8} "); return sum; });
        ints.Row("AppendJoin",
            (text, d, _) => { text.Clear(); text.AppendJoin(',', d.Items); return text.Length; },
            (text, d, _) => { text.Clear(); text.AppendJoin(',', d.Items); return text.Length; });
        var longs = BuildersOf(section.Of(Kinds.Longs, Medium));
        longs.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (long x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (long x in d.Items) text.Append(x); return sum; });
        var doubles = BuildersOf(section.Of(Kinds.Doubles, Medium));
        doubles.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (double x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (double x in d.Items) text.Append(x); return sum; });
        doubles.Row("Append a formatted hole",
            (text, d, sum) => { text.Clear(); foreach (double x in d.Items) text.Append($"{x:F2} "); return sum; },
            (text, d, sum) => { text.Clear(); foreach (double x in d.Items) text.Append($"{x:F2} "); return sum; });
        var decimals = BuildersOf(section.Of(Kinds.Decimals, Medium));
        decimals.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (decimal x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (decimal x in d.Items) text.Append(x); return sum; });
        var guids = BuildersOf(section.Of(Kinds.Guids, Medium));
        guids.Row("Append a hole",
            (text, d, sum) => { text.Clear(); foreach (Guid x in d.Items) text.Append($"{x}"); return sum; },
            (text, d, sum) => { text.Clear(); foreach (Guid x in d.Items) text.Append($"{x}"); return sum; });
        guids.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (Guid x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (Guid x in d.Items) text.Append($"{x}"); return sum; });
        var bits = BuildersOf(section.Of(Kinds.Bits, Medium));
        bits.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (bool x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (bool x in d.Items) text.Append(x); return sum; });
        var dates = BuildersOf(section.Of(Kinds.Dates, Medium));
        dates.Row("Append",
            (text, d, sum) => { text.Clear(); foreach (DateTime x in d.Items) text.Append(x); return sum; },
            (text, d, sum) => { text.Clear(); foreach (DateTime x in d.Items) text.Append($"{x}"); return sum; });
        dates.Row("Append a formatted hole",
            (text, d, sum) => { text.Clear(); foreach (DateTime x in d.Items) text.Append($"{x:O}"); return sum; },
            (text, d, sum) => { text.Clear(); foreach (DateTime x in d.Items) text.Append($"{x:O}"); return sum; });
    }
}
