using System.Globalization;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench;

/// <summary>The arguments of every command but micro.</summary>
internal sealed class Options
{
    private const int MaxScale = 10;

    public List<string> Files { get; } = [];

    public string[]? Only { get; private set; }

    public int? Rounds { get; private set; }

    public double? Seconds { get; private set; }

    public double Scale { get; private set; } = 1;

    public long MaxBytes { get; private set; } = WorkloadBuilder.DefaultMaxBytes;

    public string? Chart { get; private set; }

    public string? Side { get; private set; }

    public bool CheckOnly { get; private set; }

    /// <param name="args">What follows the command.</param>
    /// <param name="accepted">The options that the command takes, and "FILE" if it takes files.</param>
    public static Options Parse(string[] args, params string[] accepted)
    {
        var options = new Options();
        var rest = new Queue<string>(args);
        while (rest.TryDequeue(out string? argument))
        {
            string[] parts = argument.StartsWith('-') ? argument.Split('=', 2) : ["FILE", argument];
            string name = parts[0];
            if (!accepted.Contains(name) || parts is ["--check", _])
                throw CommandException.Usage($"this command does not take '{argument}'");
            if (name == "--check")
                options.CheckOnly = true;
            else if (parts.Length == 2)
                options.Set(name, parts[1]);
            else if (rest.TryDequeue(out string? value))
                options.Set(name, value);
            else
                throw CommandException.Usage($"{name} needs a value");
        }

        return options is { CheckOnly: true, Chart: not null }
            ? throw CommandException.Usage("--chart needs timings, which --check leaves out")
            : options;
    }

    private static int Whole(string name, string value) =>
        int.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number > 0
            ? number
            : throw CommandException.Usage($"{name} needs a whole number above 0, not '{value}'");

    private static double Positive(string name, string value) =>
        double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) &&
        number > 0 && double.IsFinite(number)
            ? number
            : throw CommandException.Usage($"{name} needs a number above 0, such as 2.5, not '{value}'");

    private void Set(string name, string value)
    {
        switch (name)
        {
            case "FILE":
                Files.Add(value);
                break;
            case "--only":
                Only = value.Split(',', StringSplitOptions.TrimEntries);
                break;
            case "--rounds":
                Rounds = Whole(name, value);
                break;
            case "--seconds":
                Seconds = Positive(name, value);
                break;
            case "--scale":
                Scale = Positive(name, value);
                if (Scale > MaxScale)
                    throw CommandException.Usage($"{name} can be at most {MaxScale}, not '{value}'");
                break;
            case "--side":
                Side = value is "ours" or "twin"
                    ? value
                    : throw CommandException.Usage($"{name} needs 'ours' or 'twin', not '{value}'");
                break;
            case "--max-memory":
                MaxBytes = (long)Whole(name, value) << 20;
                break;
            case "--chart":
                if (!value.EndsWith(".png", StringComparison.OrdinalIgnoreCase))
                    throw CommandException.Usage($"{name} needs a file name that ends in .png, not '{value}'");
                if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(value))))
                    throw new CommandException($"{value}: its directory does not exist");
                Chart = value;
                break;
        }
    }
}
