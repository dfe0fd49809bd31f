namespace Driftd.Benchmarks;

/// <summary>
/// One measurement behind the docs. It prints Markdown, and is found by its name on the command line.
/// </summary>
internal interface IReport
{
    string Name { get; }

    string Summary { get; }

    void Run(string[] arguments);
}
