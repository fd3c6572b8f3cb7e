using ScottPlot;
using SkiaSharp;

namespace SmartBlocks.Bench.Charts;

/// <summary>What all charts share.</summary>
internal static class Canvas
{
    private static readonly string[] s_fonts = ["Segoe UI", "Helvetica", "DejaVu Sans"];

    public static Plot NewPlot()
    {
        Fonts.Default = s_fonts.FirstOrDefault(SKFontManager.Default.FontFamilies.Contains) ?? Fonts.Default;
        return new Plot();
    }

    public static void Save(Plot plot, string path, int width, int height)
    {
        plot.Legend.Orientation = Orientation.Horizontal;
        plot.ShowLegend(Edge.Bottom);
        try
        {
            plot.SavePng(path, width, height);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"{path}: {error.Message}");
        }
    }
}
