using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>How the null distribution is simulated when the model is taken to be exact.</summary>
public enum Bootstrap
{
    /// <summary>Random signs on the rows; valid in large samples.</summary>
    Wild,

    /// <summary>Centred counts of a resample with replacement; valid in large samples.</summary>
    Multinomial,

    /// <summary>Fresh draws of an <see cref="ISamplingModel"/>; exact at any size, and dearer.</summary>
    Parametric,
}

/// <summary>What a goodness-of-fit statistic is compared with.</summary>
public sealed record SteinNull
{
    /// <summary>The number of resamples. No p-value is below 1 / (this + 1).</summary>
    public int Resamples { get; init; } = 999;

    /// <summary>The bootstrap, where there are no <see cref="HeldOut"/> rows.</summary>
    public Bootstrap Bootstrap { get; init; }

    /// <summary>
    /// The wild bootstrap's mean run of equal signs: 2 for independent rows, longer than their correlation for a
    /// series.
    /// </summary>
    public double RunLength { get; init; } = Multipliers.IndependentRun;

    /// <summary>
    /// Normal rows that the model was not fitted to. Their Stein embedding, which is the model's own misfit, is
    /// subtracted from the sample's, and the null permutes the two. The level is then exact however wrong the model is.
    /// </summary>
    public Matrix? HeldOut { get; init; }

    internal bool IsParametric => HeldOut is null && Bootstrap == Bootstrap.Parametric;

    /// <summary>
    /// Weights under which the mean over pairs of the stacked rows estimates the squared gap between two embeddings.
    /// </summary>
    internal static float[] Contrast(int rows, int heldOut) =>
        [.. Enumerable.Repeat((float)(rows + heldOut) / rows, rows),
            .. Enumerable.Repeat(-(float)(rows + heldOut) / Math.Max(1, heldOut), heldOut)];

    internal void Check(Matrix sample, IScoreModel model, int leastRows = 2)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(sample.Rows, leastRows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sample.Columns, model.Dimensions);
        ArgumentOutOfRangeException.ThrowIfLessThan(HeldOut?.Rows ?? leastRows, leastRows, nameof(HeldOut));
        ArgumentOutOfRangeException.ThrowIfLessThan(Resamples, 1);
        if (IsParametric && model is not ISamplingModel)
        {
            throw new ArgumentException("The parametric bootstrap needs a model that can be sampled.", nameof(model));
        }
    }

    /// <summary>Rows that bandwidths and scales may depend on without favouring the observed statistic.</summary>
    internal Matrix NeutralRows(Matrix sample, IScoreModel model, SeededRandom random)
    {
        const int Enough = 400;
        Matrix rows = HeldOut is not null ? Matrix.Stack(sample, HeldOut)
            : IsParametric ? ((ISamplingModel)model).Sample(Enough, random) : sample;
        return rows.Draw(Enough, random);
    }

    /// <summary>The statistics T[k][b], with b = 0 the sample as observed.</summary>
    /// <param name="means">Gives the table for some rows under each column of weights.</param>
    internal double[][] Table(
        Matrix sample,
        IScoreModel model,
        Func<Matrix, Matrix, double[][]> means,
        SeededRandom random
    )
    {
        int n = sample.Rows;
        if (IsParametric)
        {
            Matrix ones = Multipliers.Ones(n);
            double[][][] draws = [.. Enumerable.Range(0, Resamples + 1)
                .Select(b => means(b == 0 ? sample.SelectRows(random.Permutation(n))
                    : ((ISamplingModel)model).Sample(n, random), ones))];
            return [.. draws[0].Select((_, k) => draws.Select(draw => draw[k][0]).ToArray())];
        }

        Matrix rows = HeldOut is null ? sample : Matrix.Stack(sample, HeldOut);
        Matrix weights = HeldOut is null ? Weights(n, random)
            : Resampling.Resamples.Permutations(Contrast(n, HeldOut.Rows), Resamples, random);

        // An incomplete design pairs neighbours, which must be neither alike nor from one side.
        int[] order = random.Permutation(rows.Rows);
        return means(rows.SelectRows(order), weights.SelectRows(order));
    }

    /// <summary>The multipliers of the wild or the multinomial bootstrap.</summary>
    internal Matrix Weights(int rows, SeededRandom random) =>
        Bootstrap == Bootstrap.Multinomial ? Multipliers.CentredCounts(rows, Resamples, random)
            : Multipliers.SignChains(rows, Resamples, RunLength, random);

    /// <summary>Sets a random share of the rows aside for tuning. Both parts keep their order.</summary>
    private static (Matrix Train, Matrix Test) Split(Matrix rows, double share, int most, SeededRandom random)
    {
        int[] order = random.Permutation(rows.Rows);
        int train = Math.Clamp(Math.Min(most, (int)(share * rows.Rows)), 2, rows.Rows - 2);
        return (rows.SelectRows([.. order[..train].Order()]), rows.SelectRows([.. order[train..].Order()]));
    }

    /// <summary>The rows to tune on with their weights, and the rows and null that are left for the test.</summary>
    internal (Matrix Train, float[] Weights, Matrix Test, SteinNull Null) SplitForTuning(
        Matrix sample, double share, int most, SeededRandom random)
    {
        (Matrix train, Matrix test) = Split(sample, share, most, random);
        if (HeldOut is null)
        {
            return (train, Contrast(train.Rows, 0), test, this);
        }

        (Matrix heldTrain, Matrix heldTest) = Split(HeldOut, share, most, random);
        return (
            Matrix.Stack(train, heldTrain),
            Contrast(train.Rows, heldTrain.Rows),
            test,
            this with
            {
                HeldOut = heldTest,
            }
        );
    }
}
