using SmartBlocks.Bench.Concurrent;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    static partial void RunConcurrent(string[] args, TextWriter output, TextWriter progress, ref int? exitCode)
    {
        exitCode = 0;
        switch (args)
        {
            case ["--side", "map", .. var rest]:
                MapRows.RunSide(rest, output);
                return;
            case ["--side", "cache", .. var rest]:
                CacheRows.RunSide(rest, output);
                return;
        }

        Options options = Options.Parse(args, "--only", "--scale", "FILE");
        Filter filter = new(options.Only, [.. MapRows.Groups, .. CacheRows.Names], "group of rows");
        DescribeMachine(output);
        if (MapRows.Groups.Where(filter.Takes).ToArray() is [_, ..] groups)
            MapRows.Run(groups, options.Scale, output, progress);
        CacheRows.Run([.. CacheRows.Names.Where(filter.Takes)], options.Scale, [.. options.Files], output, progress);
    }
}
