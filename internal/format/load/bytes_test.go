package load

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// bzip2Sample holds "a b\nb c\n".
const bzip2Sample = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x39\xfb\x69\x55\x00\x00\x02\x51\x00\x00\x10\x40\x00\x38\x00\x20\x00\x22\x1e\x8d\x06\x68\x15\x2a\x18\x5d\xc9\x14\xe1\x42\x40\xe7\xed\xa5\x54"

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func zstdPacked(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return string(w.EncodeAll([]byte(text), nil))
}

func encoded(e encoding.Encoding, text string) string {
	result, _ := e.NewEncoder().String(text)
	return result
}

func TestEncodings(t *testing.T) {
	const text, edges = "from,to\r\nZoë,東京\r\n", "Zoë>>東京"
	utf16 := encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)
	filler := pastHead("a,b\n")
	check(t, []example{
		{name: "UTF-8 mark", text: "\ufeff" + text, edges: edges},
		{name: "UTF-16", text: utf16, edges: edges},
		{name: "UTF-16 without mark", text: utf16[2:], edges: edges},
		{name: "big-endian without mark", text: encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text),
			edges: edges},
		{name: "UTF-32LE without a mark", text: encoded(utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), text),
			edges: edges},
		{
			name:  "UTF-32BE Turtle without a mark",
			text:  encoded(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "@prefix : <x:> . :a :p :é ."),
			edges: "<x:a>><x:p>><x:é>",
		},
		{name: "UTF-32", text: encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text), edges: edges},
		{name: "UTF-16 cut off", text: utf16[:len(utf16)-5], fails: `^stdin:2: .*not valid UTF-16`},
		{name: "compressed UTF-16", text: gzipped(utf16), edges: edges},
		{name: "named", text: encoded(japanese.ShiftJIS, "東京,大阪\n"), options: Options{Encoding: "shift_jis"},
			edges: "東京>>大阪"},
		{name: "mark wins over name", text: utf16, options: Options{Encoding: "latin1"}, edges: edges},
		{name: "named UTF-8", text: "Zo\xeb,b\n", options: Options{Encoding: "utf-8"},
			fails: `^stdin:1: .*not valid UTF-8`},
		{name: "Windows-1252", text: "Zo\xeb,\x80\n\xe9,b\n", edges: "Zoë>>€ | é>>b",
			warns: `^stdin:1: .*Windows-1252, giving "Zoë"`},
		{name: "late Windows-1252", text: filler + "Zo\xeb,b\n", edges: anyEdges, vertices: "Zoë | a | b",
			warns: `^stdin:20001: .*Windows-1252`},
		{name: "neither", text: "a\x81,b\n", fails: `^stdin:1: .*--encoding`},
		{name: "odd bytes in a comment", text: "# Zo\xeb\nZoë,b\n", edges: "Zoë>>b"},
		{name: "stray byte", text: "Zoë,b\n" + filler + "Zo\xeb,b\n", fails: `^stdin:20002: .*--encoding`},
		{name: "stray byte beside UTF-8", text: "Zo\xeb,Köln\n", fails: `^stdin:1: .*--encoding`},
		{name: "stray byte skipped", text: "Zoë,b\nZo\xeb,c\n", options: skipping, edges: "Zoë>>b",
			warns: `skipped 1 bad line`},
		{name: "late mixture", text: "Zo\xeb,b\n" + filler + "Zoë,b\n", options: skipping,
			fails: `^stdin:20002: the file mixes encodings.*line 1 .*--encoding`},
	})
}

func TestCompression(t *testing.T) {
	const edges = "a>>b | b>>c"
	check(t, []example{
		{name: "gzip members", text: gzipped("a b\nb") + gzipped(" c\n"), edges: edges},
		{name: "zstd frames", text: "\x50\x2a\x4d\x18\x00\x00\x00\x00" + zstdPacked("a b\n") + zstdPacked("b c\n"),
			edges: edges},
		{name: "bzip2", text: bzip2Sample, edges: edges},
		{name: "text like bzip2", text: "BZh9 somewhere\n", edges: "BZh9>>somewhere"},
		{name: "already unpacked", path: "g.gz", files: files{"g.gz": "a b\n"}, edges: "a>>b"},
		{name: "huge zstd window", text: "\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00",
			fails: `^stdin: .*window over the limit`},
		{name: "xz", text: "\xfd7zXZ\x00\x00", fails: `^stdin: xz`},
		{name: "xlsx", text: "PK\x03\x04\x14\x00", fails: `^stdin: .*xlsx`},
		{name: "tar", text: gzipped("g.tsv" + strings.Repeat("\x00", 252) + "ustar"), fails: `^stdin: .*tar archive`},
		{name: "binary", text: "\x01\x00\x00\x00\x02\x00\x00\x00", fails: `^stdin:1: .*binary`},
	})
}

func TestDamagedCompression(t *testing.T) {
	var examples []example
	add := func(name, what, content string) {
		examples = append(examples,
			example{name: name + " " + what, path: name, files: files{name: content}, options: skipping,
				fails: "^" + name + ": the .* data is (cut off|corrupt)"})
	}
	for name, whole := range map[string]string{"g.gz": gzipped("a b\n"), "g.zst": zstdPacked("a b\n"),
		"g.bz2": bzip2Sample} {
		for size := range len(whole) {
			add(name, fmt.Sprint("cut at ", size), whole[:size])
			if size > 0 {
				add(name, fmt.Sprint("second member cut at ", size), whole+whole[:size])
			}
		}
		add(name, "wrong checksum", whole[:len(whole)-3]+"xyz")
	}
	long := gzipped(pastHead("aa bb\n"))
	examples = append(examples,
		example{name: "past the head", text: long[:len(long)-20], fails: `^stdin: the gzip data is cut off`})
	check(t, examples)
}
