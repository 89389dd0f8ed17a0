package record

import (
	"bytes"
	"strconv"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// exactDigits is how many digits always fit a float64, which makes one division round correctly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
}

// ParseNumber reads a finite decimal number, such as 2, -0.5 or 1e-3.
func ParseNumber(text []byte) (float64, bool) { return parseDecimal(text, '.') }

// IsNumber reports whether text is a number with a decimal point or a decimal comma.
func IsNumber(text []byte) bool {
	_, ok := parseDecimal(text, decimalMark(text))
	return ok && text[len(text)-1] != ','
}

func decimalMark(text []byte) byte {
	if bytes.IndexByte(text, ',') >= 0 {
		return ','
	}
	return '.'
}

// parseDecimal takes Clinger's fast path (1990) if it can: digits that a float64 holds exactly, divided by a power of
// ten that it holds exactly, are rounded correctly.
func parseDecimal(text []byte, mark byte) (float64, bool) {
	var mantissa int64
	digits, markAt := 0, -1
	for i, c := range text {
		switch {
		case c-'0' <= 9 && digits < exactDigits:
			mantissa = mantissa*10 + int64(c-'0')
			digits++
		case c == mark && markAt < 0:
			markAt = i
		default:
			return parseAnyDecimal(text, mark)
		}
	}
	if markAt < 0 {
		return float64(mantissa), digits > 0
	}
	return float64(mantissa) / powersOfTen[digits-markAt], digits > 0
}

func parseAnyDecimal(text []byte, mark byte) (float64, bool) {
	// ParseFloat would also take infinities, hexadecimal and underscores.
	for _, c := range text {
		if c-'0' > 9 && c != mark && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	if at := bytes.IndexByte(text, ','); at >= 0 {
		text = append(make([]byte, 0, 32), text...)
		text[at] = '.'
	}
	value, err := strconv.ParseFloat(mem.String(text), 64)
	return value, err == nil
}

// Weight reads a cell of the current row as a weight. If it is none, the row is rejected.
func (s *Scanner) Weight(cell []byte) (weight float64, ok bool) {
	if len(cell) == 0 {
		return 1, true
	}
	mark := byte('.')
	if s.syntax.Separator == ';' {
		mark = decimalMark(cell)
		weight, ok = parseDecimal(cell, mark)
		if ok {
			s.seeDecimalMark(cell, mark)
		}
	} else {
		weight, ok = parseDecimal(cell, mark)
	}
	switch {
	case ok:
	case mark == '.' && IsNumber(cell):
		s.Reject("the weight %.60q has a comma, which is a decimal mark only beside semicolons; write it like 1234.5",
			cell)
	default:
		s.Reject("the weight %.60q is not a finite decimal number; write it like 1234.5", cell)
	}
	return weight, ok
}

func (s *Scanner) seeDecimalMark(number []byte, mark byte) {
	whole, fraction, found := bytes.Cut(bytes.TrimLeft(number, "+-"), []byte{mark})
	if !found {
		return
	}
	anywhere, beforeThreeDigits := decimalPoint, pointBeforeThreeDigits
	if mark == ',' {
		anywhere, beforeThreeDigits = decimalComma, commaBeforeThreeDigits
	}
	s.see(anywhere, number)
	if len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' &&
		!bytes.ContainsAny(fraction, "eE") {
		s.see(beforeThreeDigits, number)
	}
}
