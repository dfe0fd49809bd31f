namespace Driftd.Core.Resampling;

/// <summary>
/// Symmetric matrices h_k[i, j], one for each kernel k, produced a piece of a row at a time and never stored.
/// </summary>
internal interface IPairTerms
{
    /// <summary>The number of rows, and of columns.</summary>
    int Size { get; }

    int Kernels { get; }

    /// <summary>
    /// The column from which this row, and every earlier one, holds only zeros. A narrow band then takes linear time.
    /// </summary>
    int End(int row) => Size;

    /// <summary>
    /// Writes h_k[row, first + j] to terms[k · <see cref="QuadraticForms.PieceLength"/> + j] for j below
    /// <paramref name="count"/>. The rest of each piece may be overwritten. Called from several threads.
    /// </summary>
    void Fill(int row, int first, int count, Span<float> terms);
}
