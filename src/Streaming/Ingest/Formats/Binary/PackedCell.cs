namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>
/// A cell of a <see cref="PackedRowFormat"/> row in eight bytes: a number, or NaN for null, or anything else in the
/// spare bits of another NaN. It never leaves the process.
/// </summary>
internal readonly record struct PackedCell(ulong Bits)
{
    public const ulong FirstBoxed = (ulong)Box.Boolean << 48, LastBoxed = ((ulong)Box.Text << 48) | uint.MaxValue;

    internal enum Box : ushort
    {
        Boolean = 0x7FF9,

        /// <summary>The digits of an integer that a double would round.</summary>
        Integer,
        Text,
    }

    public static PackedCell Null => new(BitConverter.DoubleToUInt64Bits(double.NaN));

    /// <summary>None of the named ones for a number or a null.</summary>
    public Box Kind => (Box)(Bits >> 48);

    public double Number => BitConverter.UInt64BitsToDouble(Bits);

    public bool IsTrue => (Bits & 1) != 0;

    /// <summary>How many of the bytes after the row's cells are its own.</summary>
    public int Length => Kind is Box.Integer or Box.Text ? (int)Bits : 0;

    public static PackedCell Of(double number) =>
        double.IsNaN(number) ? Null : new(BitConverter.DoubleToUInt64Bits(number));

    public static PackedCell Of(Box kind, int content) => new(((ulong)kind << 48) | (uint)content);
}
