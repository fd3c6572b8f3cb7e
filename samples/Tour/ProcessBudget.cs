#if NET
using SmartBlocks;

namespace Tour;

/// <summary>Fills the budget that the process's limit and the collector's share leave. Run it with both set.</summary>
internal static class ProcessBudget
{
    public static int Fill()
    {
        LimitAllocator budget;
        try
        {
            budget = LimitAllocator.ForProcess();
        }
        catch (InvalidOperationException error)
        {
            Console.WriteLine(error.Message);
            return 1;
        }

        using (budget)
        {
            using HeapAllocator heap = new(parent: budget);
            long before = Environment.WorkingSet;
#pragma warning disable SB0005 // The blocks are there to fill the budget, and go with the heap.
            while (heap.TryAllocate(8300, out Block<byte> block))
                block.Span.Fill(1);
#pragma warning restore SB0005
            long resident = Environment.WorkingSet - before;
            Check.That(budget.LiveBytes > budget.MaxBytes * 0.99, "the heap uses the whole budget");
            Check.That(resident < (budget.MaxBytes * 1.2) + (8 << 20), "the budget bounds what is resident");
            Console.WriteLine($"A budget of {budget.MaxBytes >> 20} MiB is full, with {resident >> 20} MiB resident.");
        }

        return 0;
    }
}
#endif
