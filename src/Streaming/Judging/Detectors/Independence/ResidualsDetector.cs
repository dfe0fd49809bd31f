using System.Numerics.Tensors;
using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Independence;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Independence;

/// <summary>Finds regions of the other fields in which a prediction is too high or too low on average.</summary>
internal sealed class ResidualsDetector : IDetector
{
    private const double Farthest = 1e6;
    private static readonly double[] Widths = [0.125, 0.25, 0.5, 1, 2];
    private static readonly string[] WordsForTrue = ["true", "yes", "y", "t", "on", "1"];

    private readonly DetectorSettings _settings;
    private readonly int _target, _prediction, _rows;
    private readonly int[] _inputColumns;
    private readonly double _scale = 1;
    private readonly double[] _bandwidths;
    private readonly Residuals? _reference;

    public ResidualsDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        if (settings.Target is null || settings.Prediction is null)
        {
            throw new CannotRunException("needs a target field and a prediction field");
        }

        (_settings, _rows) = (settings, WindowRows.Limit(settings, settings.QuadraticRows));
        (_target, _prediction) = (Find(reference.Schema, settings.Target, "target"),
            Find(reference.Schema, settings.Prediction, "prediction"));
        if (_target == _prediction)
        {
            throw new InputException($"prediction: '{settings.Prediction}' is the target itself");
        }

        _inputColumns =
            [.. Enumerable.Range(0, reference.Encoder.Dimensions).Except(reference.Encoder.Fields[_target].Columns())];
        Sample complete = Complete(reference, _rows, random);
        _scale = Enumerable.Range(0, complete.Count)
            .Average(row => Math.Abs(Residual(complete, row))) is > 0 and var size ? size : 1;
        Residuals before = Of(complete);
        double median = DistanceQuantiles.Euclidean(before.Inputs, random).Median;
        _bandwidths = [.. Widths.Select(factor => factor * median)];
        _reference = settings.Text("against") == "reference" ? before : null;
    }

    public static IReadOnlyList<DetectorOption> Options { get; } =
    [
        new("against", "reference", "the bias that is excused: what the reference had too, or none")
        {
            Choices = ["reference", "zero"],
        },
        new("bootstrap", "wild", "how the null is simulated") { Choices = ["wild", "multinomial"] },
        ResampleBudget.Option,
        WindowRows.Option,
    ];

    public double Distance(Sample window, SeededRandom random) =>
        Contrasts(Of(Complete(window, _settings.QuadraticRows, random)))
            .Min(part => ConditionalMomentTest.Distance(part.Inputs, part.Values, _bandwidths));

    public Detection Test(Sample window, SeededRandom random)
    {
        double distance = Distance(window, random);
        Sample rows = Complete(window, _rows, random);
        Residuals now = Of(rows);
        var options = new ConditionalMomentOptions
        {
            Bandwidths = _bandwidths,
            Multinomial = _settings.Text("bootstrap") == "multinomial",
        };
        Detection[] tests =
        [
            .. Contrasts(now)
                .Select(part =>
                    ResampleBudget.Spend(ResampleBudget.For(_settings), _settings.Alpha, count => new Detection(
                        ConditionalMomentTest.Run(part.Inputs, part.Values, random, options with { Resamples = count })
                    ))
                ),
        ];

        // The window must be biased, and not in the way that the reference was.
        Detection found = tests.MaxBy(test => test.PValue)! with { Distance = distance };
        double level = Math.Max(_settings.Alpha, found.Resolution);
        return found.PValue <= level ? Explain(found, rows, now)
            : tests[0].PValue <= level
                ? found with
                {
                    Notes = ["the prediction is biased, but not clearly otherwise than in the reference"],
                }
            : found;
    }

    private static int Find(Schema schema, string name, string setting)
    {
        int field = schema.Find(name, setting);
        return schema.Fields[field].Kind is FieldKind.Number or FieldKind.Boolean ? field
            : throw new CannotRunException($"needs a number or a boolean as its {setting}, and '{name}' is neither");
    }

    /// <summary>A boolean counts as 1 or 0, so that a probability can predict it.</summary>
    private static double Number(Sample sample, int row, int field)
    {
        (Field described, double value) = (sample.Schema.Fields[field], sample.Value(row, field));
        return described.Kind == FieldKind.Number ? value
            : value < described.Categories.Count ? WordsForTrue.Contains(
                described.Categories[(int)value], StringComparer.OrdinalIgnoreCase) ? 1 : 0 : double.NaN;
    }

    private IEnumerable<Residuals> Contrasts(Residuals now)
    {
        yield return now;
        if (_reference is not null)
        {
            float[] contrasted = [.. now.Values, .. _reference.Values];
            TensorPrimitives.Multiply(
                contrasted,
                SteinNull.Contrast(now.Values.Length, _reference.Values.Length),
                contrasted
            );
            yield return new Residuals(Matrix.Stack(now.Inputs, _reference.Inputs), contrasted);
        }
    }

    /// <summary>Shows the event around which the residuals lean most clearly one way.</summary>
    private Detection Explain(Detection found, Sample rows, Residuals now)
    {
        var (columns, near, squares) = (new PointColumns(now.Inputs), new float[rows.Count], new float[rows.Count]);
        double bandwidth = _bandwidths[^3];
        double Lean(int row)
        {
            columns.SquaredDistances(now.Inputs.Row(row), 0, squares);
            KernelValues.Decay(squares, (float)(0.5 / (bandwidth * bandwidth)), near);
            return TensorPrimitives.Dot(near, now.Values) / TensorPrimitives.Norm(near);
        }

        int worst = Enumerable.Range(0, rows.Count).MaxBy(row => Math.Abs(Lean(row)));
        string caption = $"{_settings.Prediction} is too {(Lean(worst) > 0 ? "low" : "high")} for events like this one";
        return found with { Fields = [_target, _prediction], Exhibits = [new Exhibit(caption, rows, worst)] };
    }

    private double Residual(Sample sample, int row) => Number(sample, row, _target) - Number(sample, row, _prediction);

    private Sample Complete(Sample sample, int most, SeededRandom random)
    {
        Sample complete = sample.Where(row => double.IsFinite(Residual(sample, row)));
        return complete.Count >= WindowRows.Fewest
            ? WindowRows.AtMost(complete, most, random)
            : throw new CannotRunException(
                $"needs at least {WindowRows.Fewest} rows with both a target and a prediction, and has {complete.Count}"
            );
    }

    private Residuals Of(Sample sample) => new(
        sample.Points.SelectColumns(_inputColumns),
        [.. Enumerable.Range(0, sample.Count)
            .Select(row => (float)Math.Clamp(Residual(sample, row) / _scale, -Farthest, Farthest))]);

    /// <summary>The inputs of some events, and their residuals in units of the reference's mean absolute one.</summary>
    private sealed record Residuals(Matrix Inputs, float[] Values);
}
