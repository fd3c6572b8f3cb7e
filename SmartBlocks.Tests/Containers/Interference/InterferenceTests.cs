using System.Text.RegularExpressions;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers.Interference;

/// <summary>Calls every public member of every container, and interferes from inside its nth callback.</summary>
[TestClass]
public sealed partial class InterferenceTests
{
    // The first fits in a list's header, and the second gives a tree several leaves.
    private static readonly int[] s_sizes = [2, 70];

    private enum Deed
    {
        None,
        Throw,
        Dispose,
        Empty,
        Grow,
    }

    public static IEnumerable<object[]> Subjects => Subject.All.Select(subject => new object[] { subject.Name });

    [TestMethod]
    public void EveryContainerIsASubject()
    {
        IEnumerable<Type> containers =
            from type in typeof(DynamicBitSet).Assembly.GetExportedTypes()
            where type.Name.StartsWith("Dynamic", StringComparison.Ordinal) && !type.IsNested
            where type.IsValueType
            select type;
        CollectionAssert.AreEquivalent(
            containers.Select(type => type.Name).ToList(), Subject.All.Select(s => s.Type.Name).Distinct().ToList());
    }

    [TestMethod]
    [DynamicData(nameof(Subjects))]
    public void NoCallbackCanCorruptAContainer(string name)
    {
        Subject subject = Subject.All.Single(subject => subject.Name == name);
        SortedSet<string> faults = new(StringComparer.Ordinal);
        int interferences = 0;
        foreach (Member member in Member.Of(subject.Type))
        {
            foreach ((int size, bool isNew) in s_sizes.SelectMany(size => (bool[])[false, true], (a, b) => (a, b)))
            {
                int callbacks = Run(subject, member, size, isNew, Deed.None, -1, faults);
                foreach (int moment in Moments(callbacks))
                {
                    foreach (Deed deed in member.IsStatic ? [Deed.Throw] : Enum.GetValues<Deed>()[1..])
                        interferences += Run(subject, member, size, isNew, deed, moment, faults) > moment ? 1 : 0;
                }
            }
        }

        Assert.IsEmpty(faults, string.Join('\n', faults.Take(40)));
        Assert.IsGreaterThan(100, interferences);
    }

    /// <summary>The first few callbacks, the last few, and ever fewer of those between.</summary>
    private static IEnumerable<int> Moments(int count) =>
        Enumerable.Range(0, count).Where(n => n < 5 || n >= count - 2 || n is 11 or 80);

    [GeneratedRegex("^(get_|Get(?!OrAdd)|TryGet(?!OrAdd)|Contains|Exists|Find|(Last)?IndexOf|BinarySearch|(Try)?Peek|"
        + "Is|Has|Overlaps|SetEquals|Next|PopCount|Rank|CopyTo|To|Slice|Window|(Starts|Ends)With|Equals|CompareTo)")]
    private static partial Regex Reading { get; }

    [GeneratedRegex("^(Try)?(Add|GetOrAdd|Push|Enqueue|Insert|Append|EnsureCapacity)")]
    private static partial Regex Adding { get; }

    /// <summary>Makes one call on a new container, notes what is wrong, and returns the number of callbacks.</summary>
    private static int Run(
        Subject subject, Member member, int size, bool isNew, Deed deed, int moment, SortedSet<string> faults)
    {
        UserCode code = new();
        int callbacks;
        using (code)
        using (ArenaAllocator elsewhere = new())
        using (IDisposable container = subject.Filled(code.Allocator, size))
        {
            Func<object> call = member.Bind(container, new Arguments(subject, elsewhere, isNew));
            byte[] before = deed == Deed.None && Reading.IsMatch(member.Method.Name) ? code.Snapshot() : null;
            bool isDone = false;
            int lastBefore = code.NextSerial();
            code.Arm(moment, () => isDone = TryDo(deed, subject, container));
            (object result, Exception thrown) = Outcome(call);
            callbacks = code.Callbacks;
            code.Disarm();

            if (before is not null && !before.AsSpan().SequenceEqual(code.Snapshot()))
                code.Faults.Add("reading wrote to the container");
            if (thrown is NullReferenceException or IndexOutOfRangeException or InvalidCastException)
                code.Faults.Add($"it threw {thrown}");
            if (deed == Deed.Throw && code.ActedIn is not null && thrown is null)
                code.Faults.Add("the exception was swallowed");
            if (isDone && thrown is null && MustNotice(member, code.ActedIn.Value, deed))
                code.Faults.Add("it went on as if nothing had happened");
            if (code.ActedIn == Callback.Disposal && thrown is null && deed == Deed.Grow
                && code.Disposed.Any(serial => serial > lastBefore))
            {
                code.Faults.Add("it went on to remove what the callback had added");
            }

            if (member.Method.Name == "From" && thrown is not null)
                CheckWhoOwnsTheItems(code, member);
            CheckIsWhole(code, container);
            if (result is IDisposable made && (member.IsStatic || member.Method.Name == "Clone"))
                made.Dispose();
        }

        // A factory that returns a bool hands its container over through a parameter, which is not kept.
        if (member.IsStatic && member.Method.ReturnType == typeof(bool) && deed == Deed.None)
            code.Faults.RemoveAll(fault => fault.EndsWith("leaked", StringComparison.Ordinal));
        faults.UnionWith(code.Faults.Select(fault => $"{member}: {deed} in {code.ActedIn}: {fault}"));
        return callbacks;
    }

    private static (object Result, Exception Thrown) Outcome(Func<object> call)
    {
        try
        {
            return (call(), null);
        }
        catch (Exception exception)
        {
            return (null, exception);
        }
    }

    /// <summary>False if the container refused, which is one of the two right answers to being meddled with.</summary>
    private static bool TryDo(Deed deed, Subject subject, IDisposable container)
    {
        try
        {
            switch (deed)
            {
                case Deed.Throw:
                    throw new FormatException();
                case Deed.Dispose:
                    container.Dispose();
                    break;
                case Deed.Empty:
                    ((dynamic)container).Clear();
                    ((dynamic)container).TrimExcess();
                    break;
                default:
                    for (long i = 0, room = ((dynamic)container).Capacity - ((dynamic)container).Count; i <= room; i++)
                        subject.Add(container, 2001 + (int)i);
                    break;
            }

            return true;
        }
        catch (InvalidOperationException)
        {
            return false;
        }
    }

    private static bool MustNotice(Member member, Callback callback, Deed deed) => callback switch
    {
        // These also search another set, while the container may change unnoticed and unharmed.
        _ when member.Method.Name is "Overlaps" or "SymmetricExceptWith" => false,
        Callback.Comparison => true,

        // They come before the container is searched or changed, so only its death matters.
        Callback.Hash or Callback.Factory => deed == Deed.Dispose,

        // Freeing is a member's last step, unless it goes on to add. One with a factory searches again anyway.
        Callback.Allocator => Adding.IsMatch(member.Method.Name)
            && !member.Method.GetParameters().Any(parameter => parameter.ParameterType.IsSubclassOf(typeof(Delegate))),
        _ => false,
    };

    private static void CheckWhoOwnsTheItems(UserCode code, Member from)
    {
        bool isEnumerable = Arguments.Is(from.Method.GetParameters()[1].ParameterType, typeof(IEnumerable<>));
        if (isEnumerable && !code.Disposed.SetEquals(code.Yielded))
            code.Faults.Add("not just the items that were read were disposed");
        if (!isEnumerable && code.ActedIn != Callback.Disposal && code.Disposed.Count != 0)
            code.Faults.Add("the items of a span did not stay the caller's");
    }

    private static void CheckIsWhole(UserCode code, object container)
    {
        if (!((dynamic)container).IsAlive)
            return;
        List<object> elements = [.. Subject.ElementsOf(container).Cast<object>()];
        List<int> serials = [.. elements.SelectMany(Arguments.SerialsOf)];
        if (elements.Count != ((dynamic)container).Count)
            code.Faults.Add("the count is not that of the elements");
        if (serials.Any(code.Disposed.Contains))
            code.Faults.Add("it holds an element that was disposed");
    }
}
