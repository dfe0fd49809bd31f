using Driftd.Streaming.Events;
using NetArchTest.Rules;

namespace Driftd.Daemon.Tests.Layout;

/// <summary>The folder tree is the diagram: a folder uses only those that are listed before it.</summary>
public class LayoutTests
{
    [Theory]
    [InlineData("Driftd.Streaming", "Events Ingest Summaries Judging Incidents State Pipeline")]
    [InlineData("Driftd.Streaming.Ingest", "Formats Sources")]
    [InlineData("Driftd.Streaming.Summaries", "Profiles Plans Panes Windows")]
    [InlineData("Driftd.Streaming.Judging", "Detectors Calibration References Explanations Histories Signs Breaks Charts Drift")]
    public void A_folder_uses_only_those_above_it(string parent, string order)
    {
        string[] folders = [.. order.Split(' ').Select(folder => $"{parent}.{folder}")];
        Types All() => Types.InAssemblies([typeof(Limits).Assembly, typeof(Product).Assembly]);

        IEnumerable<string> present = Directory.GetDirectories(Repository.PathOf($"src/{parent["Driftd.".Length..].Replace('.', '/')}"))
            .Select(Path.GetFileName).Except(["bin", "obj", "Properties"]);
        Assert.Equal(order.Split(' ').Order(), present.Order());
        Assert.Empty(folders.Index().SelectMany(folder => folders[(folder.Index + 1)..].SelectMany(later =>
            All().That().ResideInNamespace(folder.Item).And().HaveDependencyOn(later).GetTypes().Select(type => $"{type} uses {later}"))));
    }
}
