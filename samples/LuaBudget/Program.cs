// Runs a Lua script under a memory budget, and prints what it used.
// Usage: LuaBudget [script.lua [budget in KiB]]. Without a script, it shows a runaway one being stopped.
using System.Runtime.InteropServices;
using KeraLua;
using SmartBlocks;
using SmartBlocks.Interop;

// Opening the standard libraries is no protected call: Lua would abort if memory ran out there.
const int LeastKiB = 64;

int budgetKiB = 4096;
if (args.Length > 2 || (args.Length == 2 && !(int.TryParse(args[1], out budgetKiB) && budgetKiB >= LeastKiB)))
{
    Console.Error.WriteLine($"Usage: LuaBudget [script.lua [budget in KiB, at least {LeastKiB}]]");
    return 2;
}

string script = args.Length > 0 ? args[0] : Path.Combine(AppContext.BaseDirectory, "runaway.lua");
using var stats = new StatsAllocator(new LimitAllocator(new SlabAllocator(), budgetKiB * 1024L));
using var c = new CAllocator(stats);

LuaStatus status;
bool usable;
using (var lua = new Lua(Marshal.GetDelegateForFunctionPointer<LuaAlloc>(CAllocator.LuaAllocCallback), c.UserData))
{
    lua.OpenLibs();
    status = lua.LoadFile(script);
    if (status == LuaStatus.OK)
        status = lua.PCall(0, 0, 0);

    // Turning any other error value into text would allocate outside a protected call.
    string outcome = status == LuaStatus.OK ? "finished"
        : lua.Type(-1) == LuaType.String ? lua.ToString(-1, callMetamethod: false)
        : $"failed with a {lua.TypeName(-1)}";
    Console.WriteLine($"{Path.GetFileName(script)}: {outcome}");
    usable = !lua.DoString("return 6 * 7") && lua.ToInteger(-1) == 42;
}

var used = stats.Snapshot;
Console.WriteLine($"""
    budget              {budgetKiB * 1024L,12:N0} bytes
    peak                {used.PeakBytes,12:N0} bytes
    allocations         {used.Allocations,12:N0}
    refusals            {used.Failures,12:N0}
    state still usable  {(usable ? "yes" : "no"),12}
    live after closing  {used.LiveBytes,12:N0} bytes
    """);

bool asExpected = args.Length > 0 ? status == LuaStatus.OK : status == LuaStatus.ErrMem && usable;
return asExpected && used.LiveBytes == 0 && c.Error is null ? 0 : 1;
