// Prints the most frequent words of a text file. With no arguments, it counts a built-in text and checks the result.
using System.Text;
using WordFrequency;

const string Usage = """
    Usage: WordFrequency FILE [--top N] [--encoding NAME]
      FILE        a text file, or - for standard input
      --top       how many words to print (20)
      --encoding  that of a file with no byte-order mark (utf-8)
    """;

Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
if (args.Length == 0)
    return SelfCheck() ? 0 : 1;

string? path = null;
int top = 20;
Encoding encoding = Encoding.UTF8;
for (int i = 0; i < args.Length; i++)
{
    switch (args[i])
    {
        case "--help" or "-h":
            Console.WriteLine(Usage);
            return 0;
        case "--top":
            if (++i == args.Length || !int.TryParse(args[i], out top) || top < 0)
                return Fail($"--top needs a number that is not negative.\n{Usage}");
            break;
        case "--encoding":
            if (++i == args.Length || FindEncoding(args[i]) is not { } named)
                return Fail($"--encoding needs a known name, such as windows-1252, shift_jis or utf-16le.\n{Usage}");
            encoding = named;
            break;
        case string other when path is not null || other.StartsWith("--", StringComparison.Ordinal):
            return Fail($"Unexpected argument '{other}'.\n{Usage}");
        default:
            path = args[i];
            break;
    }
}

if (string.IsNullOrEmpty(path))
    return Fail(Usage);
if (Directory.Exists(path))
    return Fail($"{path} is a directory.");

try
{
    // Sharing lets it read a file that an editor or a logger has open.
    using Stream stream = path == "-"
        ? Console.OpenStandardInput()
        : File.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
    using WordCounter counter = new();
    TextFile.Read(stream, encoding, counter.Add);
    Print(counter, top);
    return 0;
}
catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
{
    return Fail($"{path}: {error.Message}");
}

static bool SelfCheck()
{
    const int Repeats = 10_000;
    string cafe = "CAFÉ".Normalize(NormalizationForm.FormD);
    string line = $"The café isn't open; THE {cafe} isn’t “the” \e[1;31mend\e[0m.\r\n";

    string text = string.Concat(Enumerable.Repeat(line, Repeats));
    bool passed = true;
    foreach (Encoding saved in new[] { Encoding.UTF8, Encoding.BigEndianUnicode })
    {
        byte[] file = [.. saved.Preamble, .. saved.GetBytes(text)];
        using WordCounter counter = new();

        // The first reading grows the arenas; the second shows the steady state. What garbage is left comes per
        // file, and per 64 KiB from .NET's normalisation; even one object per hundred words would fail the check.
        TextFile.Read(new MemoryStream(file), Encoding.UTF8, counter.Add);
        long before = GC.GetAllocatedBytesForCurrentThread();
        TextFile.Read(new MemoryStream(file), Encoding.UTF8, counter.Add);
        long garbage = GC.GetAllocatedBytesForCurrentThread() - before;

        Console.WriteLine($"A built-in text as {saved.WebName}, read twice; the second time cost {garbage} GC bytes:");
        Print(counter, 5);
        const long Lines = 2 * Repeats;
        passed &= garbage < counter.Total / 10 && counter.MostFrequent(9).SequenceEqual(
            [("the", 3 * Lines), ("café", 2 * Lines), ("isn't", 2 * Lines), ("end", Lines), ("open", Lines)]);
    }

    Console.WriteLine(passed ? Usage : "FAILED");
    return passed;
}

static void Print(WordCounter counter, int top)
{
    foreach ((string word, long count) in counter.MostFrequent(top))
        Console.WriteLine($"{count,10} {word}");
    Console.WriteLine($"{counter.Total} words, {counter.Distinct} distinct");
}

static Encoding? FindEncoding(string name)
{
    try
    {
        return Encoding.GetEncoding(name);
    }
    catch (Exception error) when (error is ArgumentException or NotSupportedException)
    {
        return null;
    }
}

static int Fail(string message)
{
    Console.Error.WriteLine(message);
    return 2;
}
