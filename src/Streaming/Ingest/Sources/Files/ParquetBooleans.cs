using System.IO.Compression;
using Driftd.Streaming.Ingest.Formats.Binary;
using Parquet.Meta;
using Parquet.Schema;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>
/// Reads a column of booleans that are encoded in runs, as they are in version 2 pages. Parquet.Net 6.1 gives false
/// for all of those.
/// </summary>
internal static class ParquetBooleans
{
    // The numbers of the fields of a page's header, with those of a nested struct after the hundreds of its own.
    private const int PlainSize = 2, StoredSize = 3, Values1 = 501, Encoding1 = 502;
    private const int Values2 = 801, Encoding2 = 804, LevelBytes2 = 805, IsCompressed2 = 807;

    /// <summary>One for each row of a group; null if the library reads this column rightly.</summary>
    public static bool?[]? Read(Stream file, DataField field, ColumnMetaData? chunk)
    {
        // Writers name the encoding of the levels there too, so each page says how its values are encoded.
        if (
            field is not { MaxRepetitionLevel: 0 }
            || field.ClrType != typeof(bool)
            || chunk?.Encodings.Contains(Encoding.RLE) != true
        )
        {
            return null;
        }

        byte[] pages = new byte[chunk.TotalCompressedSize];
        file.Position = chunk.DataPageOffset;
        file.ReadExactly(pages);
        var wire = new WireReader(pages);
        var rows = new List<bool?>();
        while (rows.Count < chunk.NumValues)
        {
            var header = new Dictionary<int, long>();
            ReadStruct(ref wire, 0, header);
            ReadOnlySpan<byte> page = wire.Take(header.GetValueOrDefault(StoredSize, -1));
            if (wire.Broken || !(header.ContainsKey(Values1) || header.ContainsKey(Values2)))
            {
                throw new InvalidDataException($"a page of {field.Name} is damaged");
            }

            ReadPage(page, header, chunk.Codec, field.MaxDefinitionLevel, rows);
        }

        return [.. rows];
    }

    private static void ReadPage(
        ReadOnlySpan<byte> page,
        Dictionary<int, long> header,
        CompressionCodec codec,
        int defined,
        List<bool?> rows
    )
    {
        bool isFirstKind = header.ContainsKey(Values1);
        (int count, int apart) = (
            (int)header[isFirstKind ? Values1 : Values2],
            (int)header.GetValueOrDefault(LevelBytes2)
        );
        var body = new WireReader(
            header.GetValueOrDefault(IsCompressed2, 1) == 0
                ? page[apart..]
                : Decompress(page[apart..], codec, (int)header[PlainSize] - apart)
        );
        int[] levels =
            defined == 0
                ? new int[count]
                : Runs(isFirstKind ? body.Take(body.Fixed32()) : page[..apart], int.Log2(defined) + 1, count);
        int present = levels.Count(level => level == defined), next = 0;
        int[] values =
            (Encoding)header[isFirstKind ? Encoding1 : Encoding2] == Encoding.RLE
                ? Runs(body.Take(body.Fixed32()), 1, present)
                : Unpack(body.Take(body.Remaining), 1, present);
        rows.AddRange(levels.Select(level => level == defined ? values[next++] != 0 : (bool?)null));
    }

    /// <summary>The format's hybrid of repeated values and packed bits.</summary>
    private static int[] Runs(ReadOnlySpan<byte> bytes, int width, int count)
    {
        var wire = new WireReader(bytes);
        var values = new List<int>(count);
        while (values.Count < count)
        {
            long head = wire.HasMore ? (long)wire.Varint() : throw new InvalidDataException("its booleans end early");
            int left = count - values.Count;
            values.AddRange(
                (head & 1) == 0
                    ? Enumerable.Repeat((int)wire.Take(1)[0], (int)Math.Min(head >> 1, left))
                    : Unpack(
                        wire.Take(Math.Min((head >> 1) * width, wire.Remaining)),
                        width,
                        (int)Math.Min(8 * (head >> 1), left)
                    )
            );
        }

        return [.. values];
    }

    private static int[] Unpack(ReadOnlySpan<byte> bytes, int width, int count)
    {
        int[] values = new int[count];
        for (int bit = 0; bit < count * width; bit++)
        {
            values[bit / width] |= (bytes[bit / 8] >> (bit % 8) & 1) << (bit % width);
        }

        return values;
    }

    private static ReadOnlySpan<byte> Decompress(ReadOnlySpan<byte> bytes, CompressionCodec codec, int size)
    {
        if (codec == CompressionCodec.UNCOMPRESSED || size == 0)
        {
            return bytes;
        }

        byte[] plain = new byte[size];
        switch (codec)
        {
            case CompressionCodec.SNAPPY:
                Snappier.Snappy.Decompress(bytes, plain);
                break;
            case CompressionCodec.ZSTD:
                using (var zstd = new ZstdSharp.Decompressor())
                {
                    zstd.Unwrap(bytes, plain);
                }

                break;
            case CompressionCodec.GZIP:
                using (var gzip = new GZipStream(new MemoryStream(bytes.ToArray()), CompressionMode.Decompress))
                {
                    gzip.ReadExactly(plain);
                }

                break;
            case CompressionCodec.BROTLI when BrotliDecoder.TryDecompress(bytes, plain, out _):
            case CompressionCodec.LZ4_RAW
            or CompressionCodec.LZ4 when K4os.Compression.LZ4.LZ4Codec.Decode(bytes, plain) == size:
                break;
            default:
                throw new InvalidDataException($"its booleans are not valid {codec}");
        }

        return plain;
    }

    /// <summary>Notes the whole numbers and booleans of a struct in Thrift's compact protocol.</summary>
    private static void ReadStruct(ref WireReader wire, int parent, Dictionary<int, long> fields)
    {
        const int True = 1, False = 2, Short = 4, Long = 6, Bytes = 8, Struct = 12;
        for (int number = 0; wire.Take(1) is [not 0 and var head];)
        {
            number = head >> 4 == 0 ? (int)wire.Zigzag() : number + (head >> 4);
            switch (head & 15)
            {
                case True or False:
                    fields[parent + number] = False - (head & 15);
                    break;
                case >= Short and <= Long:
                    fields[parent + number] = wire.Zigzag();
                    break;
                case Bytes:
                    wire.Take((long)wire.Varint());
                    break;
                case Struct when parent < 1_000_000:
                    ReadStruct(ref wire, 100 * (parent + number), fields);
                    break;
                default:
                    wire.Broken = true;
                    break;
            }
        }
    }
}
