namespace SmartBlocks.Tests.Stored;

/// <summary>The files in Data, which has a folder for each release. Builds of those releases wrote them.</summary>
/// <remarks>See write.sh, which adds a release.</remarks>
internal static class StoredFiles
{
    // Under an emulator, the base directory is that of another program.
    private static readonly string s_root =
        Path.Combine(Path.GetDirectoryName(typeof(StoredFiles).Assembly.Location), "Stored", "Data");

    public static string PathOf(string file) => Path.Combine(s_root, file);

    /// <summary>The files of every release that match a pattern, as <c>release/name</c>. There must be some.</summary>
    public static string[] Matching(string pattern)
    {
        string[] paths = Directory.GetFiles(s_root, pattern, SearchOption.AllDirectories);
        Assert.IsNotEmpty(paths, pattern);
        return [.. paths.Select(path => Path.GetRelativePath(s_root, path)).Order(StringComparer.Ordinal)];
    }
}
