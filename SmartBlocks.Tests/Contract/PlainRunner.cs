using System.Diagnostics;
using System.Linq.Expressions;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace SmartBlocks.Tests.Contract;

/// <summary>Runs the tests by reflection, on a runtime that has no SDK and so no test host.</summary>
internal static class PlainRunner
{
    private static int s_passed, s_failed, s_skipped;

    /// <summary>Prints a summary like that of <c>dotnet test</c>. Returns whether tests ran, and none failed.</summary>
    public static bool Run(string excluded)
    {
        Regex exclusion = new(excluded);
        IEnumerable<Type> types = PublicTypeNames().Where(name => !exclusion.IsMatch(name)).Select(TypeNamed);
        foreach (Type type in types.Where(type => !type.IsAbstract && type.IsDefined(typeof(TestClassAttribute))))
        {
            long start = Stopwatch.GetTimestamp();
            foreach (MethodInfo test in Marked<TestMethodAttribute>(type))
            {
                string name = $"{type.FullName}.{test.Name}";
                if (exclusion.IsMatch(name))
                    continue;
                foreach (object[] row in RowsOf(test))
                    Record($"{name}({string.Join(", ", row)})", () => RunOne(type, test, row));
            }

            // Shows where a crash or a time-out struck, and what to leave out when a step grows slow.
            Console.WriteLine($"{Stopwatch.GetElapsedTime(start).TotalSeconds,5:F1} s  {type.Name}");
        }

        bool passed = s_failed == 0 && s_passed > 0;
        Console.WriteLine(
            $"{(passed ? "Passed" : "Failed")}!  - Failed: {s_failed}, Passed: {s_passed}, Skipped: {s_skipped} - " +
            $"{RuntimeInformation.RuntimeIdentifier}, pages of {Environment.SystemPageSize} bytes");
        return passed;
    }

    // From the metadata, because an excluded class may not load: a console program lacks ASP.NET Core.
    private static List<string> PublicTypeNames()
    {
        using PEReader file = new(File.OpenRead(typeof(PlainRunner).Assembly.Location));
        MetadataReader metadata = file.GetMetadataReader();
        return
        [
            .. metadata.TypeDefinitions.Select(metadata.GetTypeDefinition)
                .Where(type => (type.Attributes & TypeAttributes.VisibilityMask) == TypeAttributes.Public)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }

    private static Type TypeNamed(string name) => Type.GetType(name, throwOnError: true);

    private static IEnumerable<MethodInfo> Marked<TAttribute>(Type type) where TAttribute : Attribute =>
        type.GetMethods().Where(method => method.IsDefined(typeof(TAttribute), inherit: true));

    private static IEnumerable<object[]> RowsOf(MethodInfo test) => test.GetParameters().Length == 0
        ? [[]]
        : test.GetCustomAttributes().OfType<ITestDataSource>().SelectMany(source => source.GetData(test));

    private static void Record(string name, Action run)
    {
        try
        {
            run();
            s_passed++;
        }
        catch (AssertInconclusiveException)
        {
            s_skipped++;
        }
        catch (Exception exception)
        {
            s_failed++;
            Console.WriteLine($"Failed {name}: {exception}");
        }
    }

    private static void RunOne(Type type, MethodInfo test, object[] row)
    {
        object instance = Activator.CreateInstance(type);
        using IDisposable disposable = instance as IDisposable;
        type.GetProperty(nameof(TestContext))?.SetValue(instance, new ConsoleContext());

        // Reflection lists a class's own methods before its base's.
        foreach (MethodInfo initialize in Marked<TestInitializeAttribute>(type).Reverse())
            Call(initialize, instance, []);
        try
        {
            Call(test, instance, row);
        }
        finally
        {
            foreach (MethodInfo cleanUp in Marked<TestCleanupAttribute>(type))
                Call(cleanUp, instance, []);
        }
    }

    private static void Call(MethodInfo method, object instance, object[] row)
    {
        // A row may leave out optional arguments, spread a params array, or wrap its arguments in a tuple.
        ParameterInfo[] parameters = method.GetParameters();
        if (row is [System.Runtime.CompilerServices.ITuple tuple] && parameters.Length > 1)
            row = [.. Enumerable.Range(0, tuple.Length).Select(index => tuple[index])];

        // Compiled, because wine crashes when an exception passes through the native frames of MethodInfo.Invoke.
        MethodCallExpression call = Expression.Call(Expression.Constant(instance), method, parameters.Select(p =>
            Expression.Convert(Expression.Constant(ArgumentFor(p, row)), p.ParameterType)));
        Expression body = call.Type == typeof(void)
            ? Expression.Block(call, Expression.Constant(null))
            : Expression.Convert(call, typeof(object));
        object result = Expression.Lambda<Func<object>>(body).Compile()();
        (result is ValueTask task ? task.AsTask() : result as Task)?.GetAwaiter().GetResult();
    }

    private static object ArgumentFor(ParameterInfo parameter, object[] row)
    {
        object[] rest = [.. row.Skip(parameter.Position)];
        if (!parameter.IsDefined(typeof(ParamArrayAttribute)) || rest is [Array])
            return rest.Length == 0 ? parameter.DefaultValue : rest[0];
        var array = Array.CreateInstanceFromArrayType(parameter.ParameterType, rest.Length);
        Array.Copy(rest, array, rest.Length);
        return array;
    }

    private sealed class ConsoleContext : TestContext
    {
        public override IDictionary<string, object> Properties { get; } = new Dictionary<string, object>();

        public override void AddResultFile(string fileName) => Console.WriteLine(fileName);

        public override void DisplayMessage(MessageLevel messageLevel, string message) => Console.WriteLine(message);

        public override void Write(string message) => Console.Write(message);

        public override void Write(string format, params object[] args) => Console.Write(format, args);

        public override void WriteLine(string message) => Console.WriteLine(message);

        public override void WriteLine(string format, params object[] args) => Console.WriteLine(format, args);
    }
}
