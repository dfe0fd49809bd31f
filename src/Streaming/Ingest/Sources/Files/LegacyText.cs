namespace Driftd.Streaming.Ingest.Sources.Files;

internal static class LegacyText
{
    private static readonly System.Text.Encoding Windows1252 =
        System.Text.CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>
    /// The same bytes if they are UTF-8, else their meaning in Windows-1252, which spreadsheets still save.
    /// </summary>
    public static byte[] ToUtf8(ReadOnlySpan<byte> bytes) =>
        System.Text.Unicode.Utf8.IsValid(bytes)
            ? bytes.ToArray()
            : System.Text.Encoding.UTF8.GetBytes(Windows1252.GetString(bytes));

    /// <summary>
    /// Text that looks the same made the same: accents joined to their letters, and no-break spaces made plain.
    /// </summary>
    public static ReadOnlySpan<byte> Composed(ReadOnlySpan<byte> utf8)
    {
        // Combining accents start with one of these two bytes.
        return utf8.ContainsAny((byte)0xCC, (byte)0xCD) || utf8.IndexOf("\u00A0"u8) >= 0
            ? System.Text.Encoding.UTF8.GetBytes(
                Accents.Join(System.Text.Encoding.UTF8.GetString(utf8)).Replace('\u00A0', ' ')
            )
            : utf8;
    }
}
