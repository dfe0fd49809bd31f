using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// The kernel mean embedding of a field's recent texts or vectors, and the maximum mean discrepancy of a window from
/// it. Texts are compared by their hashed character trigrams, and vectors by random features of a Gaussian kernel.
/// </summary>
internal sealed class ContentMemory
{
    private const int Features = 128, MostTexts = 128, MostVectors = 256, LeastValues = 10;
    private const float Memory = 0.75f;

    private float[] _recent = [], _former = [], _present = [];
    private (int Length, double Bandwidth) _kernel;
    private IFeatureMap? _map;

    public void Read(FieldHistory field, SampleTable sample, bool turning)
    {
        (_present, int count) = field.Behaviour switch
        {
            Behaviour.Text => OfTexts(sample, field.Now!),
            Behaviour.Vector when field.Now!.LengthVariance < 1e-6 => OfVectors(sample, field.Now),
            _ => ([], 0),
        };
        if (count < LeastValues)
        {
            _present = [];
        }
        else if (_recent.Length > 0)
        {
            // Every value has unit length, so the variance within the window is what the mean lacks of that.
            double noise = (1 - TensorPrimitives.SumOfSquares<float>(_present)) / (count - 1),
                usual = TensorPrimitives.SumOfSquares<float>(_recent);
            double scale = Math.Max(0.01, field.Behaviour == Behaviour.Text ? usual : 1 - usual);
            double distance = Math.Min(
                TensorPrimitives.Distance<float>(_present, _recent),
                _former.Length > 0 ? TensorPrimitives.Distance<float>(_present, _former) : 9
            );
            double value = Math.Sqrt(Math.Max(0, (distance * distance) - noise) / scale);
            double floor = field.Behaviour == Behaviour.Text ? 0.3 : 0.2;
            field.Book.Add(
                new Reading(Sign.Content, value, 8 * count * scale, floor)
                {
                    Quiet = turning && field.Behaviour != Behaviour.Text,
                }
            );
        }
    }

    public void Learn()
    {
        if (_recent.Length == 0)
        {
            _recent = _present;
        }
        else if (_present.Length > 0)
        {
            TensorPrimitives.Lerp<float>(_present, _recent, Memory, _recent);
        }
    }

    /// <summary>Starts afresh. The old content stays normal too, so that a repair is no break.</summary>
    public void Settle() => (_former, _recent) = (_recent, []);

    public void Revert() => (_recent, _former) = _former.Length > 0 ? (_former, []) : (_recent, _former);

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<float>(_recent);
        writer.WriteArray<float>(_former);
        writer.Write(_kernel.Length);
        writer.Write(_kernel.Bandwidth);
    }

    public void Read(BinaryReader reader) =>
        (_recent, _former, _kernel) = (
            reader.ReadArray<float>(),
            reader.ReadArray<float>(),
            (reader.ReadInt32(), reader.ReadDouble())
        );

    private static (float[] Mean, int Count) OfTexts(SampleTable sample, FieldProfile field)
    {
        (float[] mean, int count) = (new float[Features], 0);
        Span<float> grams = stackalloc float[Features];
        foreach (EventSample.Cell cell in sample.Spread(field, MostTexts))
        {
            grams.Clear();
            uint gram = 0;
            foreach (byte next in cell.Kind == ValueKind.Text ? sample.BytesOf(cell) : [])
            {
                gram = ((gram << 8) | next) & 0xFFFFFF;
                uint hash = gram * 0x9E3779B1;
                grams[(int)(hash >> 25)] += (int)((hash >> 23) & 2) - 1;
            }

            if (TensorPrimitives.Norm<float>(grams) is > 0 and float norm)
            {
                TensorPrimitives.MultiplyAdd<float>(grams, 1 / norm, mean, mean);
                count++;
            }
        }

        TensorPrimitives.Divide<float>(mean, Math.Max(1, count), mean);
        return (mean, count);
    }

    private (float[] Mean, int Count) OfVectors(SampleTable sample, FieldProfile field)
    {
        int length = (int)Math.Round(field.MeanLength);
        var points = new List<float>();
        foreach (
            EventSample.Cell cell in sample
                .Spread(field, MostVectors)
                .Where(cell => cell.Kind == ValueKind.Vector && cell.Length == sizeof(float) * length)
        )
        {
            points.AddRange(MemoryMarshal.Cast<byte, float>(sample.BytesOf(cell)));
        }

        ReadOnlySpan<float> values = CollectionsMarshal.AsSpan(points);
        int count = values.Length / Math.Max(1, length);
        if (count < LeastValues)
        {
            return ([], 0);
        }

        if (length != _kernel.Length)
        {
            double bandwidth =
                TensorPrimitives.Distance(values[length..], values[..^length]) / Math.Sqrt(2 * (count - 1));
            (_kernel, _map, _recent, _former) = (
                (length, bandwidth is > 1e-20 and < 1e20 ? bandwidth : 1),
                null,
                [],
                []
            );
        }

        _map ??= RandomFeatures.Create(
            length,
            Features / 2,
            Spectrum.Gaussian(_kernel.Bandwidth),
            new SeededRandom(length)
        );
        double[] sums = new double[Features];
        _map.AddTo(sums, values);
        return ([.. sums.Select(sum => (float)(sum / count))], count);
    }
}
