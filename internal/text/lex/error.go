package lex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// shownAround is how many characters on either side of a mistake an error shows.
const shownAround = 40

// Error is a mistake in a query. Its text gives the place, and points at it in the query's line.
// It is public as rpq.SyntaxError, so its exported fields and methods must stay.
type Error struct {
	// Line and Column count from 1; a column is a character.
	Line, Column int
	Message      string

	before, after string
}

// NewError returns the error for a byte offset in text.
func NewError(text string, offset int, message string) *Error {
	before := text[strings.LastIndexByte(text[:offset], '\n')+1 : offset]
	return &Error{
		Line:    1 + strings.Count(text[:offset], "\n"),
		Column:  1 + utf8.RuneCountInString(before),
		Message: message,
		before:  before,
		after:   text[offset:],
	}
}

func (e *Error) Error() string {
	restOfLine, _, _ := strings.Cut(e.after, "\n")
	before := printable(e.before)
	after := printable(restOfLine)
	if len(before) > shownAround {
		before = append([]rune("..."), before[len(before)-shownAround:]...)
	}
	if len(after) > shownAround {
		after = append(after[:shownAround], []rune("...")...)
	}
	indent := strings.Repeat(" ", len(before))
	return fmt.Sprintf("%d:%d: %s\n  %s%s\n  %s^", e.Line, e.Column, e.Message, string(before), string(after), indent)
}

func printable(text string) []rune {
	return []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}
