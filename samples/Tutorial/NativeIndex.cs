using SmartBlocks;
using SmartBlocks.Containers;

namespace Tutorial;

/// <summary>The program after the port.</summary>
internal static class NativeIndex
{
    public static long Run(IAllocator alloc, string[] lines)
    {
        using var index = Build(alloc, lines);
        return index.Values.Sum(numbers => numbers[^1] * numbers.Count);
    }

    /// <summary>Leaks on purpose, and returns the report.</summary>
    public static string FindLeak()
    {
        try
        {
            using var debug = new DebugAllocator(HeapAllocator.Shared);
            List<DynamicMap<Utf8String, DynamicList<int>>> books = [Build(debug, ["hello"])];
            books.Clear();   // a List disposes nothing
        }
        catch (InvalidOperationException error)
        {
            return error.Message;
        }

        return "";
    }

    private static DynamicMap<Utf8String, DynamicList<int>> Build(IAllocator alloc, string[] lines)
    {
        var index = DynamicMap<Utf8String, DynamicList<int>>.New(alloc);
        for (int line = 0; line < lines.Length; line++)
        {
            foreach (string word in lines[line].Split(' '))
            {
                if (!index.TryGetValue(word, out DynamicList<int> numbers))
                    index.Add(word, numbers = DynamicList<int>.New(alloc));
                numbers.Add(line);
            }
        }

        return index;
    }
}
