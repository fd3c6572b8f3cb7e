using System.Diagnostics;
using System.Reflection;

namespace SmartBlocks.Tests.Contract;

/// <summary>
/// Runs a static method of the tests in a new process: for code that crashes, needs its own environment, or measures
/// the whole process. The method's parameters are strings.
/// </summary>
internal sealed record ChildProcess(int ExitCode, string Output, string Errors)
{
    private const string Request = "SMARTBLOCKS_TEST_CHILD";

    /// <summary>Runs the method, and returns what it printed. Fails if it throws or the process dies.</summary>
    public static string Succeed(Delegate method, params string[] arguments) => Run(method, arguments).Succeeded();

    /// <summary>Runs the method, and returns how the process ended.</summary>
    public static ChildProcess Run(Delegate method, string[] arguments, params (string Name, string Value)[] variables)
    {
        Assert.IsTrue(method.Method.IsStatic, "Pass a static method, not a lambda.");
        Emulation.Skip("An emulated run starts no child processes.");

        string tests = typeof(ChildProcess).Assembly.Location;
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        ProcessStartInfo start = new(host, ["exec", tests])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment["DOTNET_STARTUP_HOOKS"] = tests;
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        start.Environment[Request] =
            string.Join('\n', [method.Method.DeclaringType.FullName, method.Method.Name, .. arguments]);
        foreach ((string name, string value) in variables)
            start.Environment[name] = value;

        using Process child = Process.Start(start);
        Task<string> output = child.StandardOutput.ReadToEndAsync(), errors = child.StandardError.ReadToEndAsync();
        if (!child.WaitForExit(TimeSpan.FromMinutes(5)))
        {
            child.Kill();
            Assert.Fail($"{method.Method.Name} hung.");
        }

        return new ChildProcess(child.ExitCode, output.Result, errors.Result);
    }

    /// <summary>In the child: runs the requested method and exits.</summary>
    public static void Serve()
    {
        string[] request = Environment.GetEnvironmentVariable(Request).Split('\n');
        const BindingFlags Static = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
        MethodInfo method = Type.GetType(request[0], throwOnError: true).GetMethod(request[1], Static);
        try
        {
            (method.Invoke(null, [.. request.Skip(2)]) as Task)?.Wait();
        }
        catch (Exception exception)
        {
            Console.Error.WriteLine(exception.InnerException ?? exception);
            Environment.Exit(1);
        }

        Console.Error.Write(nameof(Succeeded));
        Environment.Exit(0);
    }

    /// <summary>Checks that the method ran to its end, and returns what it printed.</summary>
    public string Succeeded()
    {
        Assert.IsTrue(ExitCode == 0 && Errors.Contains(nameof(Succeeded), StringComparison.Ordinal), ToString());
        return Output;
    }
}
