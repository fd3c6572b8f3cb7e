using System.Text;

namespace Stations;

/// <summary>Reads lines such as "Zürich;-3.5": a station, and a temperature with one decimal.</summary>
internal ref struct Readings(ReadOnlySpan<byte> text)
{
    private ReadOnlySpan<byte> _rest = text;

    public ReadOnlySpan<byte> Station { get; private set; }

    public int Tenths { get; private set; }

    /// <summary>Makes up so many lines from 1,000 stations, in UTF-8.</summary>
    public static ReadOnlyMemory<byte> Generate(int lines)
    {
        var random = new Random(1);
        string[] parts = ["ber", "lin", "ka", "to", "san ", "mar", "zü", "rich", "os", "lo", "port", "vil", "a", "né"];
        HashSet<string> names = [];
        while (names.Count < 1_000)
            names.Add(string.Concat(random.GetItems(parts, random.Next(2, 6))).TrimEnd());
        byte[][] stations = [.. names.Order(StringComparer.Ordinal).Select(name => Encoding.UTF8.GetBytes($"{name};"))];
        byte[][] temperatures = [.. Enumerable.Range(-400, 900).Select(tenths =>
            Encoding.UTF8.GetBytes(FormattableString.Invariant($"{tenths / 10.0:F1}\n")))];

        var text = new MemoryStream(capacity: 20 * lines);
        for (int line = 0; line < lines; line++)
        {
            text.Write(stations[random.Next(stations.Length)]);
            text.Write(temperatures[random.Next(temperatures.Length)]);
        }

        return text.GetBuffer().AsMemory(0, (int)text.Length);
    }

    /// <summary>Moves to the next line, if there is one.</summary>
    public bool MoveNext()
    {
        int end = _rest.IndexOf((byte)';');
        if (end < 0)
            return false;
        Station = _rest[..end];

        int sign = 1, tenths = 0;
        for (end++; _rest[end] != '\n'; end++)
        {
            if (_rest[end] == '-')
                sign = -1;
            else if (_rest[end] != '.')
                tenths = (10 * tenths) + (_rest[end] - '0');
        }

        Tenths = sign * tenths;
        _rest = _rest[(end + 1)..];
        return true;
    }
}
