using System.Text;
using SmartBlocks.Containers;
using static System.StringComparison;

namespace SmartBlocks.Bench.Survey;

// Utf8String against string, compared by ordinal.
internal static partial class Rows
{
    private static void AddStrings(List<Row> rows)
    {
        Section section = new(rows, "Utf8String", typeof(Utf8String));
        Strings(section.Of(Kinds.Words, Medium));
        Strings(section.Of(Kinds.Paths, Medium));
        Strings(section.Of(Kinds.Accented, Medium));
        StringMembers(StringsOf(section.Of(Kinds.Words, Medium)));
        StringMembers(StringsOf(section.Of(Kinds.Paths, Medium)));

        Sheet<byte[]> bytes = section.Of(Kinds.Utf8Words, Medium);
        bytes.Row("new",
            (d, sum) =>
            {
                foreach (byte[] x in d.Items)
                {
                    using var text = Utf8String.New(Heap, x);
                    sum += text[0];
                }

                return sum;
            },
            (d, sum) =>
            {
                foreach (byte[] x in d.Items)
                {
                    string text = Encoding.UTF8.GetString(x);
                    sum += text[0];
                }

                return sum;
            });
    }

    // The twin's strings are copies, or it would find them equal to the data by their addresses alone.
    private static Sheet<string, DynamicList<Utf8String>, List<string>> StringsOf(Sheet<string> sheet) => sheet.With(
        d => DynamicList<Utf8String>.From(Heap, d.Items.Select(x => Utf8String.New(Heap, x))),
        d => d.Items.Select(x => new string(x.AsSpan())).ToList(),
        (a, b) => a.Select(text => text.ToString()).SequenceEqual(b));

    private static void Strings(Sheet<string> sheet)
    {
        var lists = StringsOf(sheet);
        sheet.Row("new",
            (d, sum) =>
            {
                foreach (string x in d.Items)
                {
                    using var text = Utf8String.New(Heap, x);
                    sum += Id(text[0] == 'a');
                }

                return sum;
            },
            (d, sum) =>
            {
                foreach (string x in d.Items)
                {
                    string text = new(x.AsSpan());
                    sum += Id(text[0] == 'a');
                }

                return sum;
            });
        lists.Row("== a string",
            (all, d, sum) => { for (int i = 0; i < d.Count; i++) sum += Id(all[i] == d.Items[i]); return sum; },
            (all, d, sum) => { for (int i = 0; i < d.Count; i++) sum += Id(all[i] == d.Items[i]); return sum; });
        lists.Row("GetHashCode",
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum |= (uint)text.GetHashCode();
                return Id(sum != 0);
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum |= (uint)text.GetHashCode();
                return Id(sum != 0);
            });
        lists.Row("copy out as a string",
            (all, _, sum) => { foreach (var text in all) sum += text.ToString().Length; return sum; },
            (all, _, sum) => { foreach (var text in all) sum += new string(text.AsSpan()).Length; return sum; });
        lists.Row("Contains",
            (all, _, sum) => { foreach (var text in all) sum += Id(text.Contains("cd")); return sum; },
            (all, _, sum) => { foreach (var text in all) sum += Id(text.Contains("cd")); return sum; });
    }

    private static void StringMembers(Sheet<string, DynamicList<Utf8String>, List<string>> lists)
    {
        lists.Row("==",
            (all, _, sum) => { for (int i = 1; i < all.Count; i++) sum += Id(all[i] != all[i - 1]); return sum; },
            (all, _, sum) => { for (int i = 1; i < all.Count; i++) sum += Id(all[i] != all[i - 1]); return sum; });
        lists.Row("CompareTo",
            (all, _, sum) =>
            {
                for (int i = 1; i < all.Count; i++)
                    sum += Id(all[i].CompareTo(all[i - 1]) < 0);
                return sum;
            },
            (all, _, sum) =>
            {
                for (int i = 1; i < all.Count; i++)
                    sum += Id(string.CompareOrdinal(all[i], all[i - 1]) < 0);
                return sum;
            });
        lists.Row("Reverse and Sort",
            (all, _, _) => { all.Reverse(); all.Sort(); return all[0].Length; },
            (all, _, _) => { all.Reverse(); all.Sort(StringComparer.Ordinal); return all[0].Length; });
        lists.Row("index",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    for (int i = 0; i < text.Length; i++)
                        sum += text[i];
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    for (int i = 0; i < text.Length; i++)
                        sum += text[i];
                }

                return sum;
            });
        lists.Row("StartsWith and EndsWith",
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum += Id(text.StartsWith("ab")) + Id(text.EndsWith(".png"));
                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum += Id(text.StartsWith("ab", Ordinal)) + Id(text.EndsWith(".png", Ordinal));
                return sum;
            });
        lists.Row("IndexOf and LastIndexOf a char",
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum += text.IndexOf('o') + text.LastIndexOf('a');
                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                    sum += text.IndexOf('o') + text.LastIndexOf('a');
                return sum;
            });
        lists.Row("Substring",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    using var part = text.Substring(Heap, 1);
                    sum += part[0];
                }

                return sum;
            },
            (all, _, sum) => { foreach (var text in all) { string part = text[1..]; sum += part[0]; } return sum; });
        lists.Row("Trim",
            (all, _, sum) => { foreach (var text in all) sum += text.Trim().Length; return sum; },
            (all, _, sum) => { foreach (var text in all) sum += text.Trim().Length; return sum; });
        lists.Row("Split",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    foreach (ReadOnlySpan<byte> part in text.Split('a'))
                        sum += part.Length;
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    foreach (string part in text.Split('a'))
                        sum += part.Length;
                }

                return sum;
            });
        lists.Row("Replace",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    using var made = text.Replace(Heap, "a", "xy");
                    sum += made.Length + made[0];
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    string made = text.Replace("a", "xy", Ordinal);
                    sum += made.Length + made[0];
                }

                return sum;
            });
        lists.Row("ToUpperInvariant",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    using var made = text.ToUpperInvariant(Heap);
                    sum += made.Length + made[0];
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    string made = text.ToUpperInvariant();
                    sum += made.Length + made[0];
                }

                return sum;
            });
        lists.Row("ToLowerInvariant",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    using var made = text.ToLowerInvariant(Heap);
                    sum += made.Length + made[0];
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    string made = text.ToLowerInvariant();
                    sum += made.Length + made[0];
                }

                return sum;
            });
        lists.Row("Concat",
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    using var both = Utf8String.Concat(Heap, text.Span, ".old"u8);
                    sum += both[2];
                }

                return sum;
            },
            (all, _, sum) =>
            {
                foreach (var text in all)
                {
                    string both = text + ".old";
                    sum += both[2];
                }

                return sum;
            });
    }
}
