namespace Driftd.Streaming.Judging.Calibration;

/// <summary>How one view of a window stands against the reference.</summary>
/// <param name="Score">The distance over the noise floor; above 1 is drift.</param>
/// <param name="PValue">Not corrected for the number of views.</param>
internal readonly record struct ViewScore(View View, double Distance, double Score, double PValue);
