using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Tests.TwoSample;

public class BadSampleTests
{
    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    public void A_value_that_is_not_finite_is_refused(float value)
    {
        var random = new SeededRandom(1);
        Matrix good = random.Gaussians(40, 2), bad = random.Gaussians(40, 2);
        bad[7, 1] = value;

        Assert.Equal(
            "y",
            Assert
                .Throws<ArgumentException>(() => MmdTest.Aggregated(good, bad, new ResamplingPlan(), random))
                .ParamName
        );
        Assert.Equal("x", Assert.Throws<ArgumentException>(() => LinearMmdTest.Run(bad, good, 1, random)).ParamName);
    }
}
