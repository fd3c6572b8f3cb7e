using System.Net;
using System.Text.RegularExpressions;

namespace SmartBlocks.Tests.Docs;

/// <summary>Keeps the manual honest: its code is code that runs, and its links lead somewhere.</summary>
[TestClass]
public partial class DocCodeTests
{
    private static readonly Lazy<string[]> s_run =
        new(() => [.. SourcesIn("SmartBlocks.Tests", "samples").Select(Normalize)]);

    internal static string Root { get; } = FindRoot();

    public static IEnumerable<string> Pages =>
    [
        "README.md", "design.md", Path.Combine("SmartBlocks.Bench", "README.md"),
        .. Directory.GetFiles(Path.Combine(Root, "docs"), "*.md").Select(page => Path.GetRelativePath(Root, page)),
    ];

    [TestMethod]
    [DynamicData(nameof(Pages))]
    public void EveryExampleStandsInATestOrASample(string page)
    {
        foreach (Match match in Example().Matches(File.ReadAllText(Path.Combine(Root, page))))
            AssertIsRun(match.Groups[1].Value);
    }

    [TestMethod]
    public void EveryExampleInACommentStandsInATestOrASample()
    {
        IEnumerable<string> sources = SourcesIn("SmartBlocks", "SmartBlocks.Containers", "extensions");
        Match[] examples = [.. sources.SelectMany(source => Comment().Matches(source))];
        Assert.IsGreaterThan(15, examples.Length);
        foreach (Match match in examples)
            AssertIsRun(WebUtility.HtmlDecode(match.Groups[1].Value.Replace("///", "", StringComparison.Ordinal)));
    }

    [TestMethod]
    [DynamicData(nameof(Pages))]
    public void EveryLinkLeadsToAFileAndItsHeading(string page)
    {
        string path = Path.Combine(Root, page);
        foreach (Match match in Link().Matches(File.ReadAllText(path)))
        {
            string file = match.Groups[1].Value, anchor = match.Groups[2].Value;
            string target = file.Length == 0 ? path : Path.Combine(Path.GetDirectoryName(path), file);
            Assert.IsTrue(Path.Exists(target), match.Value);
            if (anchor.Length != 0)
                Assert.Contains(anchor, File.ReadLines(target).Where(line => line.StartsWith('#')).Select(AnchorOf));
        }
    }

    private static void AssertIsRun(string example)
    {
        string code = Normalize(example);
        Assert.IsTrue(
            s_run.Value.Any(source => source.Contains(code, StringComparison.Ordinal)), $"Nothing runs this:\n{code}");
    }

    private static IEnumerable<string> SourcesIn(params string[] folders) => folders
        .SelectMany(folder => Directory.GetFiles(Path.Combine(Root, folder), "*.cs", SearchOption.AllDirectories))
        .Select(File.ReadAllText);

    private static string AnchorOf(string heading) => string.Concat(heading.TrimStart('#', ' ').ToLowerInvariant()
        .Replace(' ', '-').Where(c => c == '-' || char.IsLetterOrDigit(c)));

    private static string Normalize(string code) => string.Join(
        '\n',
        code.Split('\n').Select(line => Spaces().Replace(line.Trim(), " ")).Where(line =>
            line.Length != 0 && !Directive().IsMatch(line)));

    private static string FindRoot()
    {
        DirectoryInfo directory = new(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "SmartBlocks.sln")))
            directory = directory.Parent;
        return directory.FullName;
    }

    [GeneratedRegex("```csharp\r?\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Example();

    [GeneratedRegex(@"<example>[\s/]*<code>(.*?)</code>", RegexOptions.Singleline)]
    private static partial Regex Comment();

    [GeneratedRegex(@"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"^using [\w.]+;$")]
    private static partial Regex Directive();

    [GeneratedRegex(" +")]
    private static partial Regex Spaces();
}
