// The overlap of N(0, 1) with N(shift, 1) under a Gaussian kernel of bandwidth 1 is exp(−shift² / 6). This compares it
// with the cosine of two samples' mean embeddings, and with what a quantum swap test would measure.
using Driftd.Core.Features;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;

var random = new SeededRandom(1);
var features = FourierFeatures.Gaussian(1, 2048, [1], random);
double[] Window(double mean) =>
    MeanEmbedding.Of(features, Matrix.Create(10_000, 1, (_, _) => mean + random.NextGaussian()));

double[] reference = Window(0);
Console.WriteLine("shift   exact   cosine   100 shots   10,000 shots");
foreach (double shift in (double[])[0, 0.25, 0.5, 1, 2, 4])
{
    double[] window = Window(shift);
    double few = SwapTest.Overlap(reference, window, 100, random),
        many = SwapTest.Overlap(reference, window, 10_000, random);
    Console.WriteLine(
        $"{shift,5:0.00}   {Math.Exp(-shift * shift / 6):0.000}   {MeanEmbedding.Cosine(reference, window),6:0.000}   {few,9:0.000}   {many,12:0.000}"
    );
}
