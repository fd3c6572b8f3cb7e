using System.Buffers;
using System.Globalization;
using System.IO.Compression;
using System.IO.Pipelines;

namespace SmartBlocks.Bench.Workloads;

/// <summary>Reads the trace format of docs/traces.md. Every fault is a <see cref="CommandException"/>.</summary>
internal static class TraceReader
{
    /// <summary>Without this switch, a gzip file that was cut short reads as a shorter trace.</summary>
    public const string StrictGzipSwitch = "System.IO.Compression.UseStrictValidation";

    private const int MaxLineLength = 256;
    private const int MaxQuoteLength = 40;

    static TraceReader() => AppContext.SetSwitch(StrictGzipSwitch, true);

    /// <summary>Reads a plain or gzip file, whatever its name says. It may be a pipe.</summary>
    public static Workload Read(string path, long maxBytes)
    {
        if (Directory.Exists(path))
            throw new CommandException($"{path}: this is a directory; name the trace files in it");
        try
        {
            using FileStream file = File.OpenRead(path);
            using var text = new StreamReader(Decompressed(file));
            return Read(text, path, maxBytes);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new CommandException($"{path}: no such file");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"{path}: {error.Message}");
        }
    }

    public static Workload Read(TextReader text, string path, long maxBytes)
    {
        var builder = new WorkloadBuilder(maxBytes);
        Span<char> buffer = stackalloc char[MaxLineLength];
        long number = 1;
        try
        {
            for (int previous = 0; ReadLine(text, buffer, ref previous, out int length); number++)
                Parse(buffer[..length], builder);
        }
        catch (InvalidDataException error)
        {
            throw new CommandException($"{path}:{number}: {error.Message}");
        }

        return builder.Count != 0
            ? builder.Build(Path.GetFileName(path))
            : throw new CommandException($"{path}: the trace holds no operations");
    }

    private static Stream Decompressed(Stream file)
    {
        // A pipe reader can look ahead in a stream that cannot seek.
        PipeReader reader = PipeReader.Create(file);
        ReadOnlySequence<byte> start = reader.ReadAtLeastAsync(2).AsTask().GetAwaiter().GetResult().Buffer;
        bool gzip = new SequenceReader<byte>(start).IsNext([0x1f, 0x8b]);
        reader.AdvanceTo(start.Start);
        return gzip ? new GZipStream(reader.AsStream(), CompressionMode.Decompress) : reader.AsStream();
    }

    /// <summary>
    /// Reads a line in bounded memory, however long it is. The comment is dropped, and each run of white space after a
    /// field becomes one space.
    /// </summary>
    private static bool ReadLine(TextReader text, Span<char> line, ref int previous, out int length)
    {
        length = 0;
        for (bool comment = false; ;)
        {
            int next = Next(text);
            bool endsCrlf = previous == '\r' && next == '\n';
            previous = next;
            if (next < 0)
                return length != 0;
            if (endsCrlf)
                continue;
            if (next is '\r' or '\n')
                return true;
            if (next == 0)
                throw new InvalidDataException("a NUL byte: the file is binary, or UTF-16 without a byte-order mark");

            // A byte-order mark turns up inside files that were joined, and Ctrl-Z ends some from Windows.
            bool blank = char.IsWhiteSpace((char)next) || next is '\uFEFF' or '\u001A';
            comment |= next == '#';
            if (comment || (blank && (length == 0 || line[length - 1] == ' ')))
                continue;
            if (length == line.Length)
                throw new InvalidDataException($"the line {Quote(line)} is longer than {MaxLineLength} characters");
            line[length++] = blank ? ' ' : (char)next;
        }
    }

    private static int Next(TextReader text)
    {
        try
        {
            return text.Read();
        }
        catch (InvalidDataException)
        {
            throw new InvalidDataException("the gzip data is damaged or cut short");
        }
    }

    private static void Parse(ReadOnlySpan<char> line, WorkloadBuilder builder)
    {
        line = line.TrimEnd();
        if (line.IsEmpty)
            return;
        Span<Range> fields = stackalloc Range[5];
        int count = line.Split(fields, ' ');
        switch (line[fields[0]])
        {
            case "a" when count is 3 or 4:
                builder.Allocate(
                    Number(line[fields[1]], "id"),
                    Number(line[fields[2]], "size"),
                    count == 4 ? Number(line[fields[3]], "alignment") : 1 << Operation.DefaultShift);
                break;
            case "r" when count == 3:
                builder.Resize(Number(line[fields[1]], "id"), Number(line[fields[2]], "size"));
                break;
            case "f" when count == 2:
                builder.Free(Number(line[fields[1]], "id"));
                break;
            case "a":
                throw new InvalidDataException($"expected 'a ID SIZE [ALIGNMENT]', found {Quote(line)}");
            case "r":
                throw new InvalidDataException($"expected 'r ID SIZE', found {Quote(line)}");
            case "f":
                throw new InvalidDataException($"expected 'f ID', found {Quote(line)}");
            default:
                throw new InvalidDataException(
                    $"unknown operation {Quote(line[fields[0]])}; a line starts with a, r or f and a space, or with #");
        }
    }

    private static ulong Number(ReadOnlySpan<char> field, string name) =>
        ulong.TryParse(field, NumberStyles.None, CultureInfo.InvariantCulture, out ulong value)
            ? value
            : throw new InvalidDataException(field.ContainsAnyExceptInRange('0', '9')
                ? $"the {name} {Quote(field)} is not a whole number in plain decimal digits"
                : $"the {name} {Quote(field)} does not fit in 64 bits");

    private static string Quote(ReadOnlySpan<char> text)
    {
        IEnumerable<string> shown = text[..Math.Min(text.Length, MaxQuoteLength)].ToString()
            .Select(letter => letter is >= ' ' and <= '~' ? letter.ToString() : $"\\u{(int)letter:X4}");
        return $"'{string.Concat(shown)}{(text.Length > MaxQuoteLength ? "..." : "")}'";
    }
}
