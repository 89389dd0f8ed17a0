package source

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding is a text encoding. The zero value is an unknown one that agrees with ASCII.
type Encoding struct {
	Name string
	// codec is nil for UTF-8.
	codec encoding.Encoding
}

// Transcoded reports whether text was converted to UTF-8, which turns invalid bytes into U+FFFD.
func (e Encoding) Transcoded() bool { return e.codec != nil }

// Decoding returns a reader that converts to UTF-8.
func (e Encoding) Decoding(r io.Reader) io.Reader {
	if e.codec == nil {
		return r
	}
	return e.codec.NewDecoder().Reader(r)
}

var (
	utf8    = Encoding{Name: "UTF-8"}
	utf16LE = Encoding{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}
	utf16BE = Encoding{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	utf32LE = Encoding{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}
	utf32BE = Encoding{"UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}
)

var unicodeNames = map[string]Encoding{
	"utf8": utf8, "utf8sig": utf8,
	"utf16": utf16LE, "utf16le": utf16LE, "utf16be": utf16BE,
	"utf32": utf32LE, "utf32le": utf32LE, "utf32be": utf32BE,
}

// UTF-32 comes first because its little-endian mark starts like that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding Encoding
}{
	{"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE}, {"\xfe\xff", utf16BE}, {"\xef\xbb\xbf", utf8},
}

var foreignMagics = []struct{ magic, advice string }{
	{"\xfd7zXZ\x00", "xz compression is not supported; unpack it first, or use gzip, zstd or bzip2"},
	{"\x04\x22\x4d\x18", "lz4 compression is not supported; unpack it first, or use gzip, zstd or bzip2"},
	{"7z\xbc\xaf\x27\x1c", "this is a 7z archive; unpack it first"},
	{"PK\x03\x04", "this is a zip archive or an xlsx workbook; unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "this is an xls workbook or another Office file; save the sheet as CSV"},
}

// EncodingNamed finds an encoding by one of its usual names. The empty name is the unknown encoding.
func EncodingNamed(name string) (Encoding, error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
	if e, ok := unicodeNames[bare]; ok || name == "" {
		return e, nil
	}
	for _, spelling := range []string{name, bare} {
		if codec, err := htmlindex.Get(spelling); err == nil && codec != encoding.Replacement {
			return Encoding{name, codec}, nil
		}
		if codec, err := ianaindex.IANA.Encoding(spelling); err == nil && codec != nil {
			return Encoding{name, codec}, nil
		}
	}
	return Encoding{}, fmt.Errorf(
		"--encoding: unknown encoding %q; examples are utf-8, utf-16, windows-1252, shift_jis and gbk", name)
}

// Text returns the stream as text without a byte-order mark, and its encoding: the one that a mark
// states, or else the given one, or else a guess. Text in an unknown encoding is left as it is.
func (s *Stream) Text(given Encoding) (io.Reader, Encoding, error) {
	start, err := s.Start(peekSize)
	if err != nil {
		return nil, given, err
	}
	for _, foreign := range foreignMagics {
		if bytes.HasPrefix(start, []byte(foreign.magic)) {
			return nil, given, errors.New(foreign.advice)
		}
	}
	const tarMagicOffset = 257
	if len(start) > tarMagicOffset && start[tarMagicOffset-1] == 0 &&
		bytes.HasPrefix(start[tarMagicOffset:], []byte("ustar")) {
		return nil, given, errors.New("this is a tar archive; unpack it first")
	}
	e, markSize := detectEncoding(start, given)
	s.markSize = markSize
	if _, err := s.Discard(markSize); err != nil || !e.Transcoded() {
		return s, e, err
	}
	return e.Decoding(s), e, nil
}

// DecodeStart converts the start of a file to UTF-8 if its bytes show the encoding, and drops a byte-order mark.
func DecodeStart(start []byte) []byte {
	e, markSize := detectEncoding(start, Encoding{})
	if !e.Transcoded() {
		return start[markSize:]
	}
	text, _ := e.codec.NewDecoder().Bytes(start[markSize:]) // Damage becomes U+FFFD.
	return text
}

func detectEncoding(start []byte, given Encoding) (e Encoding, markSize int) {
	for _, m := range byteOrderMarks {
		if bytes.HasPrefix(start, []byte(m.mark)) {
			return m.encoding, len(m.mark)
		}
	}
	if given.Name == "" || given == utf32LE {
		switch {
		case isUTF32(start, binary.LittleEndian):
			return utf32LE, 0
		case isUTF32(start, binary.BigEndian):
			return utf32BE, 0
		}
	}
	if (given.Name == "" || given == utf16LE) && bytes.IndexByte(start, 0) >= 0 {
		little := utf16Evidence(start, binary.LittleEndian)
		big := utf16Evidence(start, binary.BigEndian)
		switch {
		case little > big:
			return utf16LE, 0
		case big > little:
			return utf16BE, 0
		}
	}
	return given, 0
}

// isUTF32 needs no statistics: in other text, every fourth byte is not NUL.
func isUTF32(start []byte, order binary.ByteOrder) bool {
	const unitSize, fewestUnits, lastCodePoint = 4, 3, 0x10ffff
	for i := 0; i+unitSize <= len(start); i += unitSize {
		if unit := order.Uint32(start[i:]); unit < '\t' || unit > lastCodePoint {
			return false
		}
	}
	return len(start) >= fewestUnits*unitSize
}

// utf16Evidence counts the ASCII characters of start as UTF-16, or gives 0 if that is not a table.
func utf16Evidence(start []byte, order binary.ByteOrder) int {
	const rarestASCII = 16
	ascii, separated := 0, false
	for i := 0; i+1 < len(start); i += 2 {
		switch unit := order.Uint16(start[i:]); {
		case unit < '\t':
			return 0
		case unit < 0x80:
			ascii++
			separated = separated || strings.IndexByte("\t\r\n ,;|", byte(unit)) >= 0
		}
	}
	if !separated || ascii*rarestASCII < len(start)/2 {
		return 0
	}
	return ascii
}
