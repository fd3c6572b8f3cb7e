namespace SmartBlocks.Bench;

internal static class Units
{
    public static string Bytes(long bytes) => bytes switch
    {
        < 1 << 10 => FormattableString.Invariant($"{bytes} B"),
        < 1 << 20 => FormattableString.Invariant($"{bytes / 1024.0:F1} KiB"),
        _ => FormattableString.Invariant($"{bytes / 1048576.0:F2} MiB"),
    };

    public static string Time(double nanoseconds) => nanoseconds switch
    {
        < 1e3 => FormattableString.Invariant($"{nanoseconds:F1} ns"),
        < 1e6 => FormattableString.Invariant($"{nanoseconds / 1e3:F2} us"),
        _ => FormattableString.Invariant($"{nanoseconds / 1e6:F2} ms"),
    };

    /// <summary>A ratio, or a dash where one of its sides was not measured.</summary>
    public static string Ratio(double? ratio) => ratio is null ? "-" : FormattableString.Invariant($"{ratio:F2}x");
}
