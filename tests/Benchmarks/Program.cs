using Driftd.Benchmarks;
using Driftd.Core.Numerics;

IReport[] reports = [.. typeof(IReport).Assembly.GetTypes()
    .Where(type => type.IsClass && !type.IsAbstract && type.IsAssignableTo(typeof(IReport)))
    .Select(type => (IReport)Activator.CreateInstance(type))
    .OrderBy(report => report.Name, StringComparer.Ordinal)];

if (reports.FirstOrDefault(report => report.Name == args.FirstOrDefault()) is not { } chosen)
{
    Console.Error.WriteLine("usage: dotnet run -c Release --project tests/Benchmarks -- REPORT");
    Array.ForEach(reports, report => Console.Error.WriteLine($"  {report.Name,-20} {report.Summary}"));
    return 2;
}

Console.WriteLine(
    $"{Environment.ProcessorCount} cores, {32 * LaneMath.Lanes}-bit vectors, .NET {Environment.Version}\n"
);
chosen.Run(args[1..]);
return 0;
