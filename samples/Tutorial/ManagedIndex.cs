namespace Tutorial;

/// <summary>The program before the port.</summary>
internal static class ManagedIndex
{
    public static long Run(string[] lines)
    {
        var index = Build(lines);
        return index.Values.Sum(numbers => (long)numbers[^1] * numbers.Count);
    }

    private static Dictionary<string, List<int>> Build(string[] lines)
    {
        var index = new Dictionary<string, List<int>>();
        for (int line = 0; line < lines.Length; line++)
        {
            foreach (string word in lines[line].Split(' '))
            {
                if (!index.TryGetValue(word, out List<int>? numbers))
                    index.Add(word, numbers = new List<int>());
                numbers.Add(line);
            }
        }

        return index;
    }
}
