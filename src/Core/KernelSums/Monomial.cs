namespace Driftd.Core.KernelSums;

/// <summary>A product of coordinates u^α: an earlier one of its list, times one more coordinate.</summary>
/// <param name="Factorial">α!, the product of the factorials of its exponents.</param>
internal readonly record struct Monomial(int Parent, int Axis, double Factorial)
{
    /// <summary>All of at most a given degree, the constant first and each after its parent.</summary>
    public static Monomial[] UpTo(int degree, int dimensions)
    {
        List<Monomial> all = [new(0, 0, 1)];
        void Grow(int parent, int lastAxis, int exponent, int left)
        {
            for (int axis = lastAxis; left > 0 && axis < dimensions; axis++)
            {
                int raised = axis == lastAxis ? exponent + 1 : 1;
                all.Add(new Monomial(parent, axis, all[parent].Factorial * raised));
                Grow(all.Count - 1, axis, raised, left - 1);
            }
        }

        Grow(0, 0, 0, degree);
        return [.. all];
    }
}
