package record

import "fmt"

// Note is a warning or an error about a line. Line 0 stands for the whole file.
type Note struct {
	Line int64
	Text string
	// Topic is the same in notes that differ only in their values.
	Topic string
}

// Notef formats a note.
func Notef(line int64, format string, args ...any) Note {
	return Note{line, fmt.Sprintf(format, args...), format}
}

func (n Note) Error() string { return n.Text }

// occurrence is the first line on which something was seen, and the text in question. Line 0 means never.
type occurrence struct {
	Line int64
	Text string
}

// feature is something whose first occurrence matters to the file as a whole.
type feature int

// The text of a occurrence is a message for the first two features, and input for the others.
const (
	fatalLine feature = iota
	skippedLine
	utf8Text
	legacyText
	repeatedHeader
	rowLikeComment
	quotedRows
	unendedRow
	decimalComma
	decimalPoint
	commaBeforeThreeDigits
	pointBeforeThreeDigits
	features
)

// Tally is what was found in a chunk, or in consecutive chunks. Its lines count from their start.
// Whatever depends on more than one record is decided from a tally, so that chunks can be read in any order.
type Tally struct {
	Lines int64
	// Rows counts the rows that were taken and Skipped the bad ones.
	Rows, Skipped int64
	First         [features]occurrence
}

// Append adds the tally of the text that follows.
func (t *Tally) Append(next *Tally) {
	for what, s := range next.First {
		if t.First[what].Line == 0 && s.Line > 0 {
			t.First[what] = occurrence{t.Lines + s.Line, s.Text}
		}
	}
	t.Lines += next.Lines
	t.Rows += next.Rows
	t.Skipped += next.Skipped
}

// Skip notes a bad line that is left out.
func (t *Tally) Skip(bad Note) {
	t.Skipped++
	if t.Skipped == 1 {
		t.First[skippedLine] = occurrence{bad.Line, bad.Text}
	}
}

// Overlay takes in the earlier occurrences of another reading of the same text.
func (t *Tally) Overlay(other *Tally) {
	for what, s := range other.First {
		if own := &t.First[what]; s.Line > 0 && (own.Line == 0 || s.Line < own.Line) {
			*own = s
		}
	}
}

// DropRepeats forgets the occurrences that cannot be the first, given the tally of some earlier text.
func (t *Tally) DropRepeats(earlier *Tally) {
	for what, s := range earlier.First {
		if s.Line > 0 {
			t.First[what] = occurrence{}
		}
	}
}

const ambiguousNumber = "the weight %.60q on line %d may have a thousands separator, since line %d has %.60q; " +
	"write all weights with one decimal mark and no separator"

// contradictions are the pairs of features that one file must not have.
var contradictions = []struct {
	a, b   feature
	format string
}{
	{legacyText, utf8Text, "the file mixes encodings: %.60q on line %d is not UTF-8, " +
		"but line %d has the UTF-8 text %.60q; " +
		"save it in one encoding, or name one with --encoding"},
	{pointBeforeThreeDigits, decimalComma, ambiguousNumber},
	{commaBeforeThreeDigits, decimalPoint, ambiguousNumber},
}

// Failure returns the earliest reason to refuse the text, as a Note, or nil.
func (t *Tally) Failure() error {
	failure := Note{Line: t.First[fatalLine].Line, Text: t.First[fatalLine].Text}
	for _, c := range contradictions {
		a, b := t.First[c.a], t.First[c.b]
		if line := max(a.Line, b.Line); a.Line > 0 && b.Line > 0 && (failure.Line == 0 || line < failure.Line) {
			failure = Notef(line, c.format, a.Text, a.Line, b.Line, b.Text)
		}
	}
	if failure.Line == 0 {
		return nil
	}
	return failure
}

// UnendedRow is the warning about a file that may have been cut within its last number.
const UnendedRow = "the last line, %.60q, has no line end, so its last number may be cut short; " +
	"check that the file is whole"

var warningFormats = [features]string{
	legacyText: "the text is not UTF-8, so it was read as Windows-1252, giving %.60q; if that is wrong, " +
		"use --encoding",
	repeatedHeader: "skipped %.60q, which repeats the header",
	rowLikeComment: "skipped %.60q as a comment, but it looks like a row; if it is one, " +
		"put its first cell in double quotes",
	quotedRows: "the quoted cell in %.60q takes in lines that look like rows; if they are, look for a stray quote",
	unendedRow: UnendedRow,
}

// Warnings returns a note for each kind of doubt.
func (t *Tally) Warnings() []Note {
	var notes []Note
	for what, format := range warningFormats {
		if s := t.First[what]; format != "" && s.Line > 0 {
			notes = append(notes, Notef(s.Line, format, s.Text))
		}
	}
	return notes
}

// FirstSkipped returns the first bad line that was skipped, and what is wrong with it.
func (t *Tally) FirstSkipped() Note {
	return Note{Line: t.First[skippedLine].Line, Text: t.First[skippedLine].Text}
}
