package rows

import (
	"strconv"
	"strings"
)

const (
	// guardPrefix makes a spreadsheet take a cell for text.
	guardPrefix  = "'"
	guardWarning = "CSV cells that a spreadsheet would run as formulas get a leading '; --raw keeps them as they are"
)

// IsFormula reports whether a spreadsheet would run a cell.
func IsFormula(text string) bool {
	if text == "" || strings.IndexByte("=+-@\t\r", text[0]) < 0 {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err != nil || strings.Trim(text, "0123456789+-.eE") != ""
}

// guards reports whether a cell gets the guardPrefix.
func (s Style) guards(text string) bool { return s.Format == CSV && !s.Raw && IsFormula(text) }

func (t *Table) warnOfGuard() {
	if t.Warn != nil {
		t.warning.Do(func() { t.Warn(guardWarning) })
	}
}
