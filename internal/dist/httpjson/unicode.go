package httpjson

import (
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// escapeSize is the length of \uXXXX.
const escapeSize = 6

// checkUnicode finds in JSON what encoding/json would turn into U+FFFD, making different names equal: bytes that
// are not UTF-8, and escapes of half a surrogate pair.
func checkUnicode(text []byte) error {
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRune(text[at:])
		switch {
		case r == utf8.RuneError && size == 1:
			return fmt.Errorf("byte %d is not UTF-8, in %q", at+1, text[max(at-20, 0):min(at+20, len(text))])
		case r != '\\':
		case !utf16.IsSurrogate(escapedUnit(text[at:])):
			size = 2 // The next character begins no escape, even if it is a backslash.
		case utf16.DecodeRune(escapedUnit(text[at:]), escapedUnit(text[at+escapeSize:])) == utf8.RuneError:
			return fmt.Errorf("%s at byte %d is half of a surrogate pair, which UTF-8 cannot hold",
				text[at:at+escapeSize], at+1)
		default:
			size = 2 * escapeSize
		}
		at += size
	}
	return nil
}

// escapedUnit returns the code unit of the \uXXXX with which text begins, or else 0.
func escapedUnit(text []byte) rune {
	if len(text) < escapeSize || text[0] != '\\' || text[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[2:escapeSize]), 16, 16) // It is 0 after an error.
	return rune(unit)
}
