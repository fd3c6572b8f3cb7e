namespace SmartBlocks.Bench;

/// <summary>A fault that the user can mend. Its message is printed without a stack trace.</summary>
internal sealed class CommandException(string message, int exitCode = 1) : Exception(message)
{
    public int ExitCode => exitCode;

    public static CommandException Usage(string message) => new($"{message}; see --help", exitCode: 2);
}
