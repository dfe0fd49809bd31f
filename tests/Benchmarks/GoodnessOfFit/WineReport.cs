using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Benchmarks.GoodnessOfFit;

internal sealed class WineReport : IReport
{
    public string Name => "stein-wine";

    public string Summary =>
        "the model and dependence detectors on random halves of the white wines, and on white against red";

    public void Run(string[] arguments)
    {
        if (!RealData.Present)
        {
            Console.WriteLine(RealData.Absent);
            return;
        }

        double[][] white = RealData.Numbers("winequality-white.csv"), red = RealData.Numbers("winequality-red.csv");
        Table.Header("detector", "trials", "halves rejected at 0.05", "p, white against red");
        foreach (
            string name in arguments.Length > 0
                ? arguments
                : ["ksd", "ksd-agg", "fssd", "ksd-perturbed", "composite", "hsic-agg", "nfsic"]
        )
        {
            DetectorSettings settings = DetectorRegistry.Choose(name);
            int trials = name == "composite" ? 30 : 100;
            double OnHalves(SeededRandom random)
            {
                (double[][] first, double[][] second) = DetectorTrial.Halves(white, white.Length / 2, random);
                return DetectorTrial.Run(settings, first, second, random.Next()).PValue;
            }

            Table.Row(
                name,
                trials,
                $"{Rejections.Rate(trials, OnHalves):F2}",
                $"{DetectorTrial.Run(settings, white, red, 1).PValue:G2}"
            );
        }
    }
}
