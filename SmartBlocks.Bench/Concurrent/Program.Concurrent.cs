using SmartBlocks.Bench.Concurrent;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    static partial void RunConcurrent(string[] args, TextWriter output, TextWriter progress, ref int? exitCode)
    {
        exitCode = 0;
        if (args is ["--side", "map", .. var rest])
        {
            MapRows.RunSide(rest, output);
            return;
        }

        Options options = Options.Parse(args, "--only", "--scale", "FILE");
        Filter filter = new(options.Only, MapRows.Groups, "group of rows");
        DescribeMachine(output);
        MapRows.Run([.. MapRows.Groups.Where(filter.Takes)], options.Scale, output, progress);
    }
}
