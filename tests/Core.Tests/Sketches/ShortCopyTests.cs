using Driftd.Core.Sketches;

namespace Driftd.Core.Tests.Sketches;

public class ShortCopyTests
{
    [Fact]
    public void A_short_copy_moves_its_bytes_and_no_others()
    {
        byte[] source = [.. Enumerable.Range(1, 40).Select(i => (byte)i)];
        for (int length = 0; length <= source.Length; length++)
        {
            byte[] target = new byte[48];

            ShortCopy.Copy(source.AsSpan(0, length), target.AsSpan(4));

            Assert.Equal([0, 0, 0, 0, .. source[..length], .. new byte[44 - length]], target);
        }
    }
}
