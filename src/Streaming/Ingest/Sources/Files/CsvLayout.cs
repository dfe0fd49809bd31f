using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Csv;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>Works out a table's separator, title lines, header and decimal mark from its first rows.</summary>
internal static class CsvLayout
{
    private const int MostRows = 300;
    private const int MostTitleRows = 30;

    public static TextLayout Of(ReadOnlySpan<byte> head, bool whole, Reading reading)
    {
        (byte separator, List<Row> rows) = Separate(head, whole);
        if (rows.Count == 0)
        {
            return new TextLayout(new CsvFormat([]), new LineFramer(separator), 0);
        }

        int width = UsualWidth(rows).Width;
        if (width > Limits.Fields)
        {
            throw new InputException($"{reading.Name} has {width} columns; the limit is {Limits.Fields}");
        }

        // Columns that are empty from top to bottom come from a separator at the end of each line.
        int used = rows.Where(row => row.Cells.Count == width).Max(row => row.Filled);
        int top = rows.Index().Take(MostTitleRows).FirstOrDefault(row => !IsTitle(rows, row.Index, width, used)).Index;
        List<Row> body = [.. rows.Skip(top + 1).Where(row => row.Cells.Count >= used)];
        bool header = IsHeader(rows[top], body);
        if (top > 0)
        {
            reading.Tell?.Invoke($"{reading.Name}: skipped {top} line{(top == 1 ? "" : "s")} above the table");
        }

        int last = top;
        if (
            header
            && body.Count > 3
            && !body[0].Cells.Exists(IsValue)
            && body[1].Cells.Exists(IsValue)
            && body[0].Cells.Where((cell, column) => !IsBlank(cell) && HoldsValues(body, column)).Any()
        )
        {
            last = rows.IndexOf(body[0]);
            reading.Tell?.Invoke(
                $"{reading.Name}: skipped the line under the header, which has text, such as units, above numbers"
            );
        }

        List<string> names = header ? [.. rows[top].Cells.Take(used)] : [];
        var format = new CsvFormat(Named(names, used), separator)
        {
            DecimalComma = DecimalMark.IsComma(
                rows.Skip(header ? last + 1 : top).SelectMany(row => row.Cells),
                separator,
                reading.Name
            ),
            RejectsTotals = !body.SkipLast(1)
                .Any(row => CsvFormat.IsTotal(System.Text.Encoding.UTF8.GetBytes(row.Cells[0]))),
        };
        return new TextLayout(format, new LineFramer(separator), header ? rows[last].End : rows[top].Start)
        {
            Header = header ? head[rows[top].Start..rows[top].End].TrimEnd("\r\n"u8).ToArray() : [],
        };
    }

    private static (byte Separator, List<Row> Rows) Separate(ReadOnlySpan<byte> head, bool whole)
    {
        if (head is [(byte)'s', (byte)'e', (byte)'p', (byte)'=', byte declared, (byte)'\r' or (byte)'\n', ..])
        {
            return (declared, Rows(head, declared, whole)[1..]);
        }

        // The comma comes last and wins only outright, since with the others it may be a decimal mark.
        (byte separator, double best) = ((byte)',', 0);
        foreach (byte candidate in "\t;|,"u8)
        {
            (int width, double share) = head.Contains(candidate) ? UsualWidth(Rows(head, candidate, whole)) : default;
            (separator, best) = width > 1 && share > Math.Max(0.3, best) ? (candidate, share) : (separator, best);
        }

        // Under a header of one word, "1,5" is one number.
        List<Row> rows = Rows(head, separator, whole);
        bool oneColumn =
            separator == ','
            && rows is [{ Cells.Count: 1 }, _, ..]
            && UsualWidth(rows).Width == 2
            && rows.Skip(1)
                .All(row => row.Cells.Count <= 2 && row.Cells.All(cell => cell.TrimStart('-').All(char.IsAsciiDigit)));
        return oneColumn ? ((byte)';', Rows(head, (byte)';', whole)) : (separator, rows);
    }

    private static List<Row> Rows(ReadOnlySpan<byte> head, byte separator, bool whole)
    {
        var framer = new LineFramer(separator);
        var rows = new List<Row>();
        for (
            int at = 0;
            at < head.Length
                && rows.Count < MostRows
                && framer.Next(head[at..], whole, out Range found) is > 0 and int length;
            at += length
        )
        {
            if (!head[at..][found].IsEmpty)
            {
                rows.Add(
                    new Row(
                        CsvCells.Split(LegacyText.Composed(LegacyText.ToUtf8(head[at..][found])), separator),
                        at,
                        at + length
                    )
                );
            }
        }

        return rows;
    }

    private static (int Width, double Share) UsualWidth(List<Row> rows) =>
        rows.Count == 0
            ? default
            : rows.CountBy(row => row.Cells.Count)
                .Select(width => (width.Key, (double)width.Value / rows.Count))
                .MaxBy(width => (width.Item2, width.Key));

    /// <summary>A title has too few cells, or is padded by a spreadsheet and has the real header below it.</summary>
    private static bool IsTitle(List<Row> rows, int index, int width, int used)
    {
        Row row = rows[index];
        bool lacksRowNames =
            row.Cells.Count == used - 1
            && used > 2
            && row.Cells.TrueForAll(cell => cell.Length > 0 && !IsValue(cell))
            && rows.ElementAtOrDefault(index + 1)?.Cells.Exists(IsValue) == true;
        bool sparse =
            row.Cells.Count(cell => cell.Length > 0) <= Math.Max(1, Math.Min(2, used / 2)) && row.Filled < used;
        return (row.Cells.Count < used && !lacksRowNames)
            || row.Filled > width
            || (
                (sparse || row.Cells[0].StartsWith('#'))
                && rows.Skip(index + 1)
                    .Take(MostTitleRows)
                    .Any(below => below.Filled == used && !below.Cells.Exists(IsValue))
                && rows.Skip(index + 1).Any(below => below.Cells.Exists(IsValue))
            );
    }

    private static bool IsHeader(Row first, List<Row> body)
    {
        int[] typed = [.. Enumerable.Range(0, first.Filled).Where(column => HoldsValues(body, column))];
        bool numbered =
            first.Filled >= 3 && first.Cells.Take(first.Filled).Index().All(cell => cell.Item == $"{cell.Index}");
        return numbered
            || (
                typed.Length > 0
                    ? typed.Any(column => !IsValue(first.Cells[column]) && !IsBlank(first.Cells[column]))
                    : !first.Cells.Exists(IsValue)
                        && !Enumerable
                            .Range(0, first.Filled)
                            .All(column =>
                                body.Count(row => row.Cells.ElementAtOrDefault(column) == first.Cells[column]) > 1
                            )
            );
    }

    private static bool HoldsValues(List<Row> body, int column) =>
        body.Count(row => column < row.Cells.Count && IsValue(row.Cells[column])) > body.Count / 2;

    private static bool IsBlank(string cell) => NumberText.MeansMissing(System.Text.Encoding.UTF8.GetBytes(cell));

    private static bool IsValue(string cell)
    {
        byte[] text = System.Text.Encoding.UTF8.GetBytes(cell), scratch = new byte[LocalNumber.Longest];
        return NumberText.TryParse(LocalNumber.Plain(text, decimalComma: false, scratch), out _)
            || NumberText.TryParse(LocalNumber.Plain(text, decimalComma: true, scratch), out _)
            || TimeText.Parse(text, DateOrder.Unknown) != TimeText.None;
    }

    private static string[] Named(List<string> names, int count)
    {
        // R writes no name above its row names.
        names = names.Count == count - 1 ? ["", .. names] : names;
        var taken = new HashSet<string>();
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(column =>
                {
                    string name = names.ElementAtOrDefault(column) is { Length: > 0 } given
                        ? given[..Math.Min(given.Length, Limits.FieldNameBytes)]
                        : $"c{column + 1}";
                    return taken.Add(name) ? name : $"{name}_{column + 1}";
                }),
        ];
    }

    private sealed record Row(List<string> Cells, int Start, int End)
    {
        /// <summary>The number of cells up to the last that is not empty.</summary>
        public int Filled { get; } = Cells.FindLastIndex(cell => cell.Length > 0) + 1;
    }
}
