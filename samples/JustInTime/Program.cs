// Expectation propagation through a logistic factor needs the mean and variance of N(z; m, v) · sigmoid(z), again and
// again, for beliefs that are much alike. A just-in-time learner takes over from the quadrature as it grows sure, and
// goes back to it when the beliefs change.
using Driftd.Core.Features;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;

const int Messages = 500;
var random = new SeededRandom(1);
var features = FourierFeatures.Gaussian(1, 64, [2], random);

// One fixed set of normal draws stands for every belief, so that an embedding is a smooth function of m and v.
Matrix draws = random.Gaussians(200, 1);
double[] Embed((double Mean, double Variance) belief) =>
    MeanEmbedding.Of(
        features,
        Matrix.Create(draws.Rows, 1, (i, _) => belief.Mean + (Math.Sqrt(belief.Variance) * draws[i, 0]))
    );
(double Mean, double Variance) Belief(double centre) =>
    (centre + (2 * random.NextDouble()) - 1, 0.5 + random.NextDouble());

var learner = new JustInTimeLearner([.. Enumerable.Range(0, 50).Select(_ => Embed(Belief(0)))], outputs: 2, random);
Console.WriteLine("beliefs near   asked the oracle   mean error of the posterior mean");
foreach (double centre in (double[])[0, 0, 0, -3, -3, 0])
{
    int before = learner.Examples;
    double error = 0;
    for (int message = 0; message < Messages; message++)
    {
        (double Mean, double Variance) belief = Belief(centre);
        error += Math.Abs(learner.Answer(Embed(belief), () => Posterior(belief))[0] - Posterior(belief)[0]);
    }

    Console.WriteLine($"{centre,12}   {learner.Examples - before,9} of {Messages}   {error / Messages:0.0000}");
}

// The mean and the log variance, by quadrature.
static double[] Posterior((double Mean, double Variance) belief)
{
    double mass = 0, first = 0, second = 0;
    for (double t = -8; t <= 8; t += 0.01)
    {
        double z = belief.Mean + (Math.Sqrt(belief.Variance) * t), weight = Math.Exp(-t * t / 2) / (1 + Math.Exp(-z));
        (mass, first, second) = (mass + weight, first + (weight * z), second + (weight * z * z));
    }

    return [first / mass, Math.Log((second / mass) - Math.Pow(first / mass, 2))];
}
