package rows

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

func hasControl(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' {
			return true
		}
	}
	return false
}

var tsvEscapes = strings.NewReplacer("\t", `\t`, "\r", `\r`, "\n", `\n`)

// EscapeTSV returns text as a cell of TSV spells it.
func EscapeTSV(text string) string { return tsvEscapes.Replace(text) }

func appendTSV(buffer []byte, text string) []byte {
	if hasControl(text) {
		text = tsvEscapes.Replace(text)
	}
	return append(buffer, text...)
}

// appendQuotable quotes a cell if a reader of edge tables would otherwise split, trim or skip it.
func appendQuotable(buffer []byte, text string, separator byte) []byte {
	if !needsQuotes(text, separator) {
		return append(buffer, text...)
	}
	return append(append(append(buffer, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

func needsQuotes(text string, separator byte) bool {
	if text == "" {
		return false
	}
	for i := range len(text) {
		if c := text[i]; c < ' ' || c == '"' || c == separator {
			return true
		}
	}
	first, _ := utf8.DecodeRuneInString(text)
	last, _ := utf8.DecodeLastRuneInString(text)
	// A row that repeats the header is taken for one.
	return first == '#' || first == '%' || isBlank(first) || isBlank(last) || text == "source"
}

func isBlank(r rune) bool { return r == ' ' || r >= utf8.RuneSelf && !unicode.IsPrint(r) }

// AppendJSON appends text as a JSON string. Bytes that are not UTF-8 become U+FFFD.
func AppendJSON(buffer []byte, text string) []byte {
	buffer = append(buffer, '"')
	plain := 0
	for plain < len(text) && text[plain] >= ' ' && text[plain] < utf8.RuneSelf && text[plain] != '"' &&
		text[plain] != '\\' {
		plain++
	}
	buffer = append(buffer, text[:plain]...)
	for _, r := range text[plain:] {
		switch {
		case r == '"' || r == '\\':
			buffer = append(buffer, '\\', byte(r))
		case r == '\n':
			buffer = append(buffer, `\n`...)
		case r < ' ' || r == '\u2028' || r == '\u2029':
			buffer = fmt.Appendf(buffer, `\u%04x`, r)
		default:
			buffer = utf8.AppendRune(buffer, r)
		}
	}
	return append(buffer, '"')
}
