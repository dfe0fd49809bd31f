using Driftd.Daemon.Configuration;
using Driftd.Daemon.Logging;
using Driftd.Daemon.Tests.Harness;
using YamlDotNet.RepresentationModel;

namespace Driftd.Daemon.Tests.Shipping;

/// <summary>What can be checked of the compose file and the manifest without a container engine.</summary>
public sealed class DeploymentTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Compose_mounts_files_that_exist_and_publishes_ports_on_loopback()
    {
        YamlNode[] services = [.. ((YamlMappingNode)Documents("config/compose.yaml")[0]["services"]).Children.Values];
        string[] All(string key) =>
            [.. services.SelectMany(service => (YamlSequenceNode)service[key]).Select(entry => (string)entry)];

        Assert.Equal(5, services.Length);
        Assert.All(All("ports"), port => Assert.StartsWith("127.0.0.1:", port));
        Assert.All(All("volumes").Where(volume => volume.StartsWith('.')), volume =>
            Assert.True(Path.Exists(Repository.PathOf($"config/{volume.Split(':')[0]}")), volume)
        );
    }

    [Fact]
    public void The_configs_for_compose_and_kubernetes_are_valid()
    {
        string inManifest = _scratch.Write(
            "driftd.yaml",
            (string)Documents("config/kubernetes/driftd.yaml")[0]["data"]["driftd.yaml"]
        );

        Assert.All([inManifest, Repository.PathOf("config/compose/driftd.yaml")], path =>
            Assert.Equal("orders", ConfigReader.Load(path, new Secrets(_ => null)).Monitors.Single().Name)
        );
    }

    [Fact]
    public async Task The_health_check_fails_when_every_monitor_has()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(
            _scratch,
            "monitors: [{ name: orders, source: { file: absent.csv } }]"
        );

        await Eventually.TrueAsync(
            async () =>
                await Command.RunAsync("health", "--url", daemon.Host.Url) is { Code: 1 } health
                && health.Output.Contains("every monitor has failed"),
            "it is unhealthy"
        );
    }

    [SkippableTheory]
    [InlineData("promtool", "check config", "config/prometheus/prometheus.yml")]
    [InlineData("amtool", "check-config", "config/compose/alertmanager.yml")]
    public async Task The_servers_accept_their_configs(string tool, string command, string file)
    {
        (int code, string output) = await Tool.RunAsync(
            Tool.Find(tool),
            [.. command.Split(' '), Repository.PathOf(file)]
        );

        Assert.True(code == 0, output);
    }

    private static YamlNode[] Documents(string path)
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(File.ReadAllText(Repository.PathOf(path))));
        return [.. yaml.Documents.Select(document => document.RootNode)];
    }
}
