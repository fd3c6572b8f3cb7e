using System.Collections.Immutable;
using SmartBlocks.Containers;
using Model = System.Collections.Immutable.ImmutableSortedDictionary<long, long>;

namespace SmartBlocks.Tests.Concurrent;

/// <summary>
/// Short histories of three threads must be linearizable, while a fourth makes the table grow or shrink.
/// </summary>
[TestClass]
public class ConcurrentHistoryTests
{
    private const long Missing = -1, Refused = -2, FirstFiller = 100;
    private const int Keys = 3;

    private enum Verb { Get, Set, TryAdd, Remove, Take, Update, RemoveIf, Add, Lease, Count, Clear }

    /// <summary>The fillers at first, at most, and at the end: at rest, doubling, splitting and merging.</summary>
    private static readonly (int Most, int First, int Last)[] s_stages =
        [(0, 0, 0), (0, 0, 0), (3, 3, 12), (316, 316, 322), (636, 636, 642), (650, 200, 0)];

    private static int Runs =>
        int.TryParse(Environment.GetEnvironmentVariable("SMARTBLOCKS_HISTORIES"), out int runs)
            ? runs
            : Threads.Steps(900);

    [TestMethod]
    public void PlainEntries() => Check(allocator => new Plain(allocator));

    [TestMethod]
    public void OwnedEntries() => Check(allocator => new Owning(allocator));

    [TestMethod]
    public void TheCheckerRejectsAStaleRead()
    {
        Call set = new(Verb.Set, 0, 5, 0) { Start = 1, End = 2 };
        Call get = new(Verb.Get, 0, 0, 0) { Start = 3, End = 4, Result = Missing };
        Assert.IsFalse(IsLinearizable([set, get], Model.Empty));
        Assert.IsTrue(IsLinearizable([set, get with { Start = 0 }], Model.Empty));
    }

    private static void Check(Func<IAllocator, Subject> create)
    {
        for (int seed = 0; seed < Runs; seed++)
        {
            (int most, int first, int last) = s_stages[seed % s_stages.Length];
            using Poisoning memory = new();
            using Subject subject = create(memory);
            for (int i = 0; i < most; i++)
                subject.Run(new(Verb.Set, FirstFiller + i, 1, 0));
            for (int i = first; i < most; i++)
                subject.Run(new(Verb.Remove, FirstFiller + i, 0, 0));
            Model model = Model.Empty.Add(0, 1).Add(1, 1);
            foreach ((long key, long value) in model)
                subject.Run(new(Verb.Set, key, value, 0));

            // Count and Clear would involve the fillers.
            Random random = new(seed);
            Verb[] verbs =
                [Verb.Get, Verb.Get, .. Enum.GetValues<Verb>().Where(verb => most == 0 || verb < Verb.Count)];
            Call Any(int _) =>
                new(verbs[random.Next(verbs.Length)], random.Next(Keys), random.Next(1, 4), random.Next(1, 4));
            Call[][] scripts = [.. Enumerable.Range(0, 12).Select(Any).Chunk(4)];
            int clock = 0;
            Scheduler.Run(seed, [.. scripts.Select(script => (Action)(() => Array.ForEach(script, Time))), Churn]);

            Call[] finals = [.. Enumerable.Range(0, Keys).Select(key => new Call(Verb.Get, key, 0, 0))];
            Array.ForEach(finals, Time);
            Call[] history = [.. scripts.SelectMany(script => script), .. finals];
            if (!IsLinearizable([.. history], model))
                Assert.Fail($"Seed {seed}:\n{string.Join('\n', history.OrderBy(call => call.Start))}");
            Assert.AreEqual(last + finals.Count(call => call.Result != Missing), subject.Run(new(Verb.Count, 0, 0, 0)));
            subject.Dispose();
            memory.Check();

            void Time(Call call)
            {
                call.Start = Interlocked.Increment(ref clock);
                call.Result = subject.Run(call);
                call.End = Interlocked.Increment(ref clock);
            }

            void Churn()
            {
                Verb verb = first < last ? Verb.TryAdd : Verb.Remove;
                for (int i = Math.Min(first, last); i < Math.Max(first, last); i++)
                    Assert.AreEqual(1, subject.Run(new(verb, FirstFiller + i, 1, 0)));
            }
        }
    }

    // Tries each call that could have come first, which is any that began before all the others ended.
    private static bool IsLinearizable(ImmutableList<Call> calls, Model model) =>
        calls.IsEmpty || calls.Where(call => call.Start < calls.Min(other => other.End)).Any(call =>
        {
            // Which calls meet a lease is left open; one that is refused must change nothing.
            (long result, Model next) = call.Result == Refused ? (Refused, model) : Apply(call, model);
            return result == call.Result
                && IsLinearizable(calls.RemoveAll(other => ReferenceEquals(other, call)), next);
        });

    private static (long, Model) Apply(Call call, Model model)
    {
        long old = model.TryGetValue(call.Key, out long value) ? value : Missing;
        long sum = Math.Max(old, 0) + call.Value;
        return call.Verb switch
        {
            Verb.Set => (0, model.SetItem(call.Key, call.Value)),
            Verb.TryAdd => old == Missing ? (1, model.Add(call.Key, call.Value)) : (0, model),
            Verb.Remove => (old == Missing ? 0 : 1, model.Remove(call.Key)),
            Verb.Take => (old, model.Remove(call.Key)),
            Verb.Update => old == call.Expected ? (1, model.SetItem(call.Key, call.Value)) : (0, model),
            Verb.RemoveIf => old == call.Expected ? (1, model.Remove(call.Key)) : (0, model),
            Verb.Add => (sum, model.SetItem(call.Key, sum)),
            Verb.Count => (model.Count, model),
            Verb.Clear => (0, Model.Empty),
            _ => (old, model),
        };
    }

    private sealed record Call(Verb Verb, long Key, long Value, long Expected)
    {
        public int Start { get; set; }

        public int End { get; set; }

        public long Result { get; set; }
    }

    private abstract class Subject : IDisposable
    {
        public abstract long Run(Call call);

        public abstract void Dispose();

        protected static long Flag(bool flag) => flag ? 1 : 0;

        protected static long Done(Action action)
        {
            action();
            return 0;
        }
    }

    private sealed class Plain(IAllocator allocator) : Subject
    {
        private readonly ConcurrentMap<long, long> _map = ConcurrentMap<long, long>.New(allocator);

        public override long Run(Call call) => call.Verb switch
        {
            Verb.Get => _map.TryGetValue(call.Key, out long value) ? value : Missing,
            Verb.Set => Done(() => _map[call.Key] = call.Value),
            Verb.TryAdd => Flag(_map.TryAdd(call.Key, call.Value)),
            Verb.Remove => Flag(_map.TryRemove(call.Key)),
            Verb.Take => _map.TryRemove(call.Key, out long value) ? value : Missing,
            Verb.Update => Flag(_map.TryUpdate(call.Key, call.Value, call.Expected)),
            Verb.RemoveIf => Flag(_map.TryRemove(new KeyValuePair<long, long>(call.Key, call.Expected))),
            Verb.Add => _map.AddOrUpdate(call.Key, call.Value, (_, old) => old + call.Value),
            Verb.Lease => _map.TryRead(call.Key, value => value, out long value) ? value : Missing,
            Verb.Count => _map.Count,
            _ => Done(_map.Clear),
        };

        public override void Dispose() => _map.Dispose();
    }

    private sealed class Owning(IAllocator allocator) : Subject
    {
        private readonly ConcurrentMap<Utf8String, Parcel> _map = ConcurrentMap<Utf8String, Parcel>.New(allocator);

        public override long Run(Call call)
        {
            string key = call.Key % 2 == 0 ? $"{call.Key}" : $"a key that is too long to lie in its value, {call.Key}";
            try
            {
                return Run(call, key);
            }
            catch (InvalidOperationException error) when (call.Verb is Verb.Add or Verb.Take
                && error.Message.Contains("leased", StringComparison.Ordinal))
            {
                return Refused;
            }
        }

        public override void Dispose() => _map.Dispose();

        private static long Watch(Parcel parcel)
        {
            long number = parcel.Number;
            Scheduler.Point();
            Scheduler.Point();
            Assert.AreEqual(number, parcel.Number);
            return number;
        }

        private long Run(Call call, string key)
        {
            switch (call.Verb)
            {
                case Verb.Get:
                    return _map.TryRead(key, Watch, out long number) ? number : Missing;
                case Verb.Set:
                    return Done(() => _map.Set(key, Parcel.New(allocator, call.Value)));
                case Verb.Remove:
                    return Flag(_map.TryRemove(key));
                case Verb.Take:
                    if (!_map.TryRemove(key, out Parcel taken))
                        return Missing;
                    using (taken)
                        return Watch(taken);
                case Verb.Add:
                    long sum = 0;
                    _map.AddOrChange(key, call.Value, _ => Parcel.New(allocator, 0), (ref parcel, amount) =>
                    {
                        parcel.Add(1000);
                        Scheduler.Point();
                        parcel.Add(amount - 1000);
                        sum = parcel.Number;
                    });
                    return sum;
                case Verb.Lease:
                    if (!_map.TryLease(key, out Lease<Parcel> lease))
                        return Missing;
                    using (lease)
                        return Watch(lease.Value);
                case Verb.Count:
                    return _map.Count;
                case Verb.Clear:
                    return Done(_map.Clear);
                default:
                    return Offer(call, key);
            }
        }

        private long Offer(Call call, string key)
        {
            using Parcel expected = Parcel.New(allocator, call.Expected);
            if (call.Verb == Verb.RemoveIf)
                return Flag(_map.TryRemove(key, expected));
            Parcel fresh = Parcel.New(allocator, call.Value);
            bool isTaken = call.Verb == Verb.TryAdd ? _map.TryAdd(key, fresh) : _map.TryUpdate(key, fresh, expected);
            if (!isTaken)
                fresh.Dispose();
            return Flag(isTaken);
        }
    }

    /// <summary>Zeroes what is freed and never reuses it, so that a late read misses and a late write shows.</summary>
    private sealed unsafe class Poisoning : Allocator
    {
        private readonly List<Block<byte>> _blocks = [];
        private int _live;

        public override bool IsThreadSafe => true;

        public void Check()
        {
            Assert.AreEqual(0, _live, "Blocks have leaked.");
            Assert.IsTrue(_blocks.All(block => !block.Span.ContainsAnyExcept((byte)0)), "Freed memory was written to.");
        }

        protected override void* AllocateCore(Layout layout)
        {
            Block<byte> block = HeapAllocator.Shared.Allocate<byte>(layout.Size, layout.Alignment);
            lock (_blocks)
                _blocks.Add(block);
            Interlocked.Increment(ref _live);
            return block.Pointer;
        }

        protected override void DeallocateCore(void* pointer, Layout layout)
        {
            new Span<byte>(pointer, (int)layout.Size).Clear();
            Interlocked.Decrement(ref _live);
        }

        protected override void DisposeCore() => _blocks.ForEach(block => block.Dispose());
    }
}
