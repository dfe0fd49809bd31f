namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>
/// Recognises maps that are written as arrays of pairs, such as OpenTelemetry's attributes and AWS's tags.
/// </summary>
internal static class KeyValueLists
{
    extension(EventTree tree)
    {
        /// <summary>Whether every element of an array is a pair, and some have a value.</summary>
        public bool IsKeyValueList(int array)
        {
            bool hasValue = false;
            for (int at = array + 1; at < tree[array].End; at = tree[at].End)
            {
                if (tree.Pair(at) is not ( >= 0, int value, _))
                {
                    return false;
                }

                hasValue |= value >= 0;
            }

            return hasValue;
        }

        /// <summary>
        /// The members of a pair, each -1 if it is absent. A third may say something like a type or a unit.
        /// </summary>
        public (int Key, int Value, int Third) Pair(int element)
        {
            (int key, int value, int third) = (-1, -1, -1);
            int end = tree[element] is { Kind: ValueKind.Object, Count: <= 3 } ? tree[element].End : 0;
            for (int at = element + 1; at < end; at = tree[at].End)
            {
                if (
                    key < 0
                    && tree.Is(at, ValueKind.Text)
                    && (tree.KeyEndsWith(at, "key"u8) || tree.KeyEndsWith(at, "name"u8) || tree.KeyIs(at, "k"u8))
                )
                {
                    key = at;
                }
                else if (
                    value < 0
                    && (tree.KeyEndsWith(at, "value"u8) || tree.KeyIs(at, "val"u8) || tree.KeyIs(at, "v"u8))
                )
                {
                    value = at;
                }
                else if (third < 0)
                {
                    third = at;
                }
                else
                {
                    return (-1, -1, -1);
                }
            }

            return (key, value, third);
        }

        /// <summary>
        /// What a value holds if it only wraps that in the name of its type, as <c>{"intValue": "7"}</c> does.
        /// </summary>
        public int Unwrapped(int value)
        {
            int held = -1, end = tree.Is(value, ValueKind.Object) ? tree[value].End : 0;
            for (int at = value + 1; at < end; at = tree[at].End)
            {
                bool taken = held >= 0 && !tree.Is(held, ValueKind.Null);
                if (!tree.KeyEndsWith(at, "value"u8) || (taken && !tree.Is(at, ValueKind.Null)))
                {
                    return value;
                }

                held = taken ? held : at;
            }

            return held < 0 ? value
                : tree[held].Count == 1 && tree.Member(held, "values"u8) is >= 0 and int list ? list
                : held;
        }

        /// <summary>Whether a value is an integer that is quoted, as Protobuf's JSON writes those of 64 bits.</summary>
        public bool IsQuotedInteger(int value) =>
            tree.Is(value, ValueKind.Text) && (tree.KeyIs(value, "intValue"u8) || tree.KeyIs(value, "int_value"u8));
    }
}
