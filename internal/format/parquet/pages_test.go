package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

var codecs = []compress.Codec{
	&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw,
}

// variety has a column for each way to encode.
type variety struct {
	Plain    string  `parquet:"a,plain"`
	Lengths  string  `parquet:"b"`
	Prefixed string  `parquet:"c,delta"`
	Listed   string  `parquet:"d,dict,optional"`
	Small    int32   `parquet:"e,delta"`
	Large    int64   `parquet:"f,delta,optional"`
	Split    float64 `parquet:"g,split"`
	Flag     bool    `parquet:"h"`
	Fixed    [2]byte `parquet:"i,delta"`
	Single   int64   `parquet:"j,dict"`
}

func varied(t testing.TB, count, version int, codec compress.Codec) (file []byte, lines []string) {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(count), 1))
	rows := make([]variety, count)
	lines = []string{"a,b,c,d,e,f,g,h,i,j"}
	for i := range rows {
		n := random.IntN(1000)
		large := ""
		word := fmt.Sprint("word", n)
		r := variety{word, word[n%5:], word, word[:n%6], int32(n - 500), 0, float64(n) / 4, n > 50,
			[2]byte([]byte(word[3:5])), 7}
		if n%3 > 0 {
			r.Large = random.Int64()>>(n%64) | 1
			large = fmt.Sprint(r.Large)
		}
		rows[i] = r
		lines = append(lines, fmt.Sprintf("%s,%s,%s,%s,%d,%s,%v,%v,%s,7",
			r.Plain, r.Lengths, r.Prefixed, r.Listed, r.Small, large, r.Split, r.Flag, r.Fixed[:]))
	}
	var content bytes.Buffer
	if err := parquet.Write(&content, rows, parquet.DataPageVersion(version), parquet.Compression(codec),
		parquet.PageBufferSize(2000), parquet.MaxRowsPerRowGroup(2000)); err != nil {
		t.Fatal(err)
	}
	return content.Bytes(), lines
}

func TestEveryEncodingAndCompressionReadsBack(t *testing.T) {
	for _, codec := range codecs {
		for version := 1; version <= 2; version++ {
			for _, count := range []int{1, 130, 2500} {
				file, want := varied(t, count, version, codec)
				if got, err := read(file); err != nil || !slices.Equal(got, want) {
					t.Errorf("%s, version %d: %d of %d lines, %v", codec, version, len(got), len(want), err)
				}
			}
		}
	}
}

// forgery is a file with one column, made without the checks and checksums of a writer.
type forgery struct {
	stored   format.Type
	optional bool
	codec    format.CompressionCodec
	rows     int64
	pages    []byte
}

func marshal(value any) []byte {
	encoded, err := thrift.Marshal(&thrift.CompactProtocol{}, value)
	if err != nil {
		panic(err)
	}
	return encoded
}

func (f forgery) file() []byte {
	repetition := format.Required
	if f.optional {
		repetition = format.Optional
	}
	footer := marshal(&format.FileMetaData{
		Version: 1, NumRows: f.rows,
		Schema: []format.SchemaElement{
			{Name: "root", NumChildren: thrift.New[int32](1)},
			{Name: "a", Type: thrift.New(f.stored), TypeLength: thrift.New[int32](2),
				RepetitionType: thrift.New(repetition)},
		},
		RowGroups: []format.RowGroup{{NumRows: f.rows, Columns: []format.ColumnChunk{{MetaData: format.ColumnMetaData{
			Type: f.stored, Codec: f.codec, PathInSchema: []string{"a"}, Encoding: []format.Encoding{format.Plain},
			NumValues: f.rows, DataPageOffset: int64(len(magic)), TotalCompressedSize: int64(len(f.pages)),
		}}}}},
	})
	return slices.Concat([]byte(magic), f.pages, withTrailer(footer)[len(magic):])
}

func dataPage(encoding format.Encoding, rows int32, body string, changes ...func(*format.PageHeader)) []byte {
	header := &format.PageHeader{
		Type: format.DataPage, CompressedPageSize: int32(len(body)), UncompressedPageSize: int32(len(body)),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: rows, Encoding: encoding, DefinitionLevelEncoding: format.RLE,
		}),
	}
	for _, change := range changes {
		change(header)
	}
	return append(marshal(header), body...)
}

func dictionaryPage(count int32, body string) []byte {
	return dataPage(format.Plain, 0, body, func(h *format.PageHeader) {
		h.Type = format.DictionaryPage
		h.DictionaryPageHeader = thrift.New(format.DictionaryPageHeader{NumValues: count})
	})
}

func expandsTo(size int32) func(*format.PageHeader) {
	return func(h *format.PageHeader) { h.UncompressedPageSize = size }
}

func varints(numbers ...uint64) string {
	var encoded []byte
	for _, n := range numbers {
		encoded = binary.AppendUvarint(encoded, n)
	}
	return string(encoded)
}

func sized(text string) string {
	return string(binary.LittleEndian.AppendUint32(nil, uint32(len(text)))) + text
}

func encodeDeltas(numbers []int32) string {
	encoded, _ := parquet.DeltaBinaryPacked.EncodeInt32(nil, numbers)
	return string(encoded)
}

func TestFalseClaimsOfAPageAreRefusedBeforeTheyAreAllocated(t *testing.T) {
	const (
		huge  = math.MaxInt32
		seven = "\x07\x00\x00\x00"
	)
	numbers := func(pages ...[]byte) forgery {
		return forgery{stored: format.Int32, rows: 1, pages: slices.Concat(pages...)}
	}
	column := func(stored format.Type, optional bool, rows int64, page []byte) forgery {
		return forgery{stored: stored, optional: optional, rows: rows, pages: page}
	}
	compressed := func(codec format.CompressionCodec, body string, size int32) forgery {
		return forgery{
			stored: format.Int32, codec: codec, rows: 1, pages: dataPage(format.Plain, 1, body, expandsTo(size)),
		}
	}
	longRun := varints(huge<<1, 0)
	manyDeltas := varints(128, 4, huge, 0)
	rising := make([]int32, 1<<16)
	for i := range rising {
		rising[i] = int32(i)
	}
	staircase := encodeDeltas(rising) + encodeDeltas(slices.Repeat([]int32{1}, len(rising))) +
		strings.Repeat("x", len(rising))
	withoutNulls := func(h *format.PageHeader) {
		h.Type = format.DataPageV2
		h.DataPageHeaderV2 = thrift.New(format.DataPageHeaderV2{
			NumValues: 2, NumRows: 2, DefinitionLevelsByteLength: 2,
		})
	}
	type claim struct {
		forgery
		problem string
	}
	claims := map[string]claim{
		"rows": {numbers(dataPage(format.Plain, huge, seven)), "claims 2147483647 rows"},
		"rows in both places": {
			column(format.Int32, true, maxPageRows, dataPage(format.Plain, maxPageRows, sized("\x02\x01")+seven)),
			"as many values",
		},
		"a page too many": {
			numbers(dataPage(format.Plain, 1, seven), dataPage(format.Plain, 1, seven)), "has 0 left",
		},
		"a page too few": {column(format.Int32, false, 3, dataPage(format.Plain, 1, seven)), "last 2 rows"},
		"a value too few": {
			column(format.Int32, false, 2, dataPage(format.Plain, 2, seven)), "as many values",
		},
		"bytes": {numbers(dataPage(format.Plain, 1, seven, func(h *format.PageHeader) {
			h.CompressedPageSize = huge
		})), "more bytes"},
		"a string in a header": {numbers([]byte("\x18" + varints(huge))), "malformed"},
		"dictionary":           {numbers(dictionaryPage(huge, seven)), "as many values"},
		"index": {
			numbers(dictionaryPage(1, seven), dataPage(format.RLEDictionary, 1, "\x01\x02\x01")),
			"not in the dictionary",
		},
		"no dictionary": {
			numbers(dataPage(format.RLEDictionary, 1, "\x01\x02\x00")), "not in the dictionary",
		},
		"no indexes": {
			numbers(dictionaryPage(1, seven), dataPage(format.RLEDictionary, 1, "\x01")), "as many values",
		},
		"run of levels": {
			column(format.Int32, true, 1, dataPage(format.Plain, 1, sized(longRun))), "as many values",
		},
		"run of indexes": {
			numbers(dictionaryPage(1, seven), dataPage(format.RLEDictionary, 1, "\x01"+longRun)), "as many values",
		},
		"groups of no bits": {
			numbers(dictionaryPage(1, seven), dataPage(format.RLEDictionary, 1, varints(0, huge<<1|1))),
			"as many values",
		},
		"run of booleans": {
			column(format.Boolean, false, 1, dataPage(format.RLE, 1, sized(longRun))), "as many values",
		},
		"run of numbers": {numbers(dataPage(format.RLE, 1, longRun)), "not supported"},
		"deltas":         {numbers(dataPage(format.DeltaBinaryPacked, 1, manyDeltas)), "as many values"},
		"deltas in all places": {
			column(format.Int64, false, maxPageRows,
				dataPage(format.DeltaBinaryPacked, maxPageRows, varints(128, 4, maxPageRows, 0))), "as many values",
		},
		"lengths": {
			column(format.ByteArray, false, 1, dataPage(format.DeltaLengthByteArray, 1, manyDeltas)), "as many values",
		},
		"suffixes": {
			column(format.ByteArray, false, 1, dataPage(format.DeltaByteArray, 1, varints(128, 4, 1, 0)+manyDeltas)),
			"as many values",
		},
		"prefix": {
			column(format.ByteArray, false, 1,
				dataPage(format.DeltaByteArray, 1, encodeDeltas([]int32{huge})+encodeDeltas([]int32{0}))),
			"claims bytes",
		},
		"a plain string": {
			column(format.ByteArray, false, 2, dataPage(format.Plain, 2, sized("abcdef")+"\x03\x00\x00\x00x")),
			"claims bytes",
		},
		"lengths that wrap around": {
			column(format.ByteArray, false, 3,
				dataPage(format.DeltaLengthByteArray, 3, encodeDeltas([]int32{huge, huge, 3})+"x")), "claims bytes",
		},
		"rows beyond the limit": {
			column(format.Int32, true, maxPageRows+1,
				dataPage(format.Plain, maxPageRows+1, sized(varints((maxPageRows+1)<<1, 0)))), "over the limit",
		},
		"a level of 2": {
			column(format.Int32, true, 1, dataPage(format.Plain, 1, sized("\x02\x02")+seven)), "neither null",
		},
		"nulls": {
			column(format.Int32, true, 2, dataPage(format.Plain, 2, "\x03\x02"+seven+seven, withoutNulls)),
			"as many nulls",
		},
		"streams": {numbers(dataPage(format.ByteStreamSplit, 1, seven+seven)), "as many values"},
		"fixed lengths": {
			column(format.FixedLenByteArray, false, 2,
				dataPage(format.DeltaByteArray, 2, encodeDeltas([]int32{0, 0})+encodeDeltas([]int32{3, 1})+"abcd")),
			"claims bytes",
		},
		"growing prefixes": {
			column(format.ByteArray, false, 1<<16, dataPage(format.DeltaByteArray, 1<<16, staircase)), "2 GiB",
		},
		"damaged LZ4":        {compressed(format.Lz4Raw, "\xff\xff\xff", 4), "cannot be decompressed"},
		"size within Snappy": {compressed(format.Snappy, varints(huge), huge), "size that it claims"},
		"size within zstd": {compressed(format.Zstd, "\x28\xb5\x2f\xfd\x80\x00\xff\xff\xff\x7f\x01\x00\x00", 4),
			"cannot be decompressed"},
		"LZO": {compressed(format.LZO, seven, 4), "not supported"},
	}
	for _, codec := range codecs[1:] {
		packed, _ := codec.Encode(nil, []byte(seven))
		claims["more from "+codec.String()] = claim{
			compressed(codec.CompressionCodec(), string(packed), huge), "size that it claims",
		}
		packed, _ = codec.Encode(nil, make([]byte, 1<<20))
		claims["less from "+codec.String()] = claim{compressed(codec.CompressionCodec(), string(packed), 4), "a page"}
	}
	for name, c := range claims {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(c.file())
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), c.problem) || !strings.Contains(err.Error(), `column "a"`) {
			t.Errorf("%s: %v", name, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 32<<20 {
			t.Errorf("%s: allocated %d bytes", name, used)
		}
	}
}

func TestPagesThatWritersShapeFreely(t *testing.T) {
	const padding = "\x00\x00\x00\x00\x00\x00\x00\x00"
	indexed := func(indexes string) []byte {
		return slices.Concat(dictionaryPage(2, sized("x")+sized("y")), dataPage(format.RLEDictionary, 3, indexes))
	}
	wideDeltas, _ := parquet.DeltaBinaryPacked.EncodeInt64(nil,
		[]int64{math.MaxInt32, math.MinInt32, math.MaxInt32 - 1})
	var words []string
	var lengths []int32
	for i := range 40 {
		words = append(words, fmt.Sprint(i, "-vertex"))
		lengths = append(lengths, int32(len(words[i])))
	}
	prefixed := encodeDeltas(make([]int32, len(words))) + encodeDeltas(lengths) + strings.Join(words, "")
	indexPage := dataPage(format.Plain, 0, "?", func(h *format.PageHeader) { h.Type = format.IndexPage })
	for name, c := range map[string]struct {
		stored format.Type
		pages  []byte
		want   string
	}{
		"a group cut short":  {format.ByteArray, indexed("\x08\x03\x01\x00\x01"), "y x y"},
		"a long last run":    {format.ByteArray, indexed("\x01\x02\x01\x02\x00\x80\x04\x01"), "y x y"},
		"zeros after groups": {format.ByteArray, indexed("\x01\x03\x05" + padding), "y x y"},
		"no run of no bits":  {format.ByteArray, indexed("\x00"), "x x x"},
		"an index page":      {format.ByteArray, append(indexPage, dataPage(format.Plain, 1, sized("x"))...), "x"},
		"zeros after a time": {
			format.Int96, dataPage(format.Plain, 1, padding+"\x8c\x3d\x25\x00"+padding), "1970-01-01T00:00:00",
		},
		"zeros after prefixes": {
			format.ByteArray, dataPage(format.DeltaByteArray, 40, prefixed+"\x00"), strings.Join(words, " "),
		},
		"deltas beyond 32 bits": {format.Int32, dataPage(format.DeltaBinaryPacked, 3, string(wideDeltas)),
			"2147483647 -2147483648 2147483646"},
	} {
		want := strings.Fields("a " + c.want)
		if got, err := read(forgery{stored: c.stored, rows: int64(len(want) - 1), pages: c.pages}.file()); err != nil ||
			!slices.Equal(got, want) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestLimitOnTheHeaderOfAPage(t *testing.T) {
	withStatistics := func(size int) []byte {
		return dataPage(format.Plain, 1, sized("x"), func(h *format.PageHeader) {
			h.DataPageHeader.V.Statistics.Max = make([]byte, size)
		})
	}
	const probe = maxPageHeader / 2
	fitting := maxPageHeader - (len(withStatistics(probe)) - probe - len(sized("x")))
	for size, allowed := range map[int]bool{fitting: true, fitting + 1: false} {
		if _, err := read(forgery{stored: format.ByteArray, rows: 1,
			pages: withStatistics(size)}.file()); (err == nil) != allowed {
			t.Errorf("%d bytes of statistics: %v", size, err)
		}
	}
}

// FuzzPages leaves out the footer, on which a change to a whole file is mostly wasted.
func FuzzPages(f *testing.F) {
	for i, codec := range slices.Concat(codecs[:1], codecs) {
		content, _ := varied(f, 9, 1+i%2, codec)
		file, err := Open(bytes.NewReader(content), int64(len(content)))
		if err != nil {
			f.Fatal(err)
		}
		for _, column := range file.Columns {
			meta := &file.Groups[0].chunks[column.leaf].MetaData
			c, err := openChunk(file.content, meta, column.stored, 1)
			var pages []byte
			for err == nil && !c.done() {
				header, body, _ := c.nextPage()
				header.CRC = 0
				pages = slices.Concat(pages, marshal(header), body)
			}
			f.Add(uint8(meta.Type), column.optional, uint8(meta.Codec), uint8(9), pages)
		}
	}
	f.Add(uint8(format.Boolean), false, uint8(0), uint8(9), dataPage(format.RLE, 9, sized("\x02\x01\x03\x55")))
	f.Fuzz(func(t *testing.T, stored uint8, optional bool, codec, rows uint8, pages []byte) {
		lines, err := read(forgery{
			format.Type(stored % 8), optional, format.CompressionCodec(codec % 8), int64(rows), pages,
		}.file())
		if err == nil && len(lines) != 1+int(rows) {
			t.Errorf("%d lines for %d rows", len(lines), rows)
		}
		if err != nil && strings.Contains(err.Error(), "runtime error") {
			t.Error(err)
		}
	})
}
