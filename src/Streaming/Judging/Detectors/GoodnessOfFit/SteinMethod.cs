using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>What a Stein test is run on.</summary>
/// <param name="Window">The events behind the points, row for row.</param>
/// <param name="FieldOf">The field behind a coordinate, if there is one.</param>
internal sealed record SteinInput(Sample Window, Matrix Points, SteinNull Null, Func<int, int?> FieldOf);

/// <summary>One of the Stein tests, set up for one model.</summary>
/// <param name="Test">Gives the p-value and the evidence.</param>
internal sealed record SteinMethod(Func<SteinInput, SeededRandom, Detection> Test)
{
    /// <summary>What it adds to a fitted model's distance, from the window's points and the held-out ones.</summary>
    public Func<Matrix, Matrix, double> ExtraDistance { get; init; } = (_, _) => 0;
}

/// <summary>Sets a test up for a model, given rows that are typical of it and their median distance.</summary>
internal delegate SteinMethod SteinMethodFactory(IDensityModel model, Matrix typical, double medianDistance);
