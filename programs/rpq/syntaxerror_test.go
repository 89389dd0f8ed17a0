package rpq_test

import (
	"errors"
	"testing"

	"github.com/superstep-graph/superstep/programs/rpq"
)

// SyntaxError is an alias of an internal type. This test holds what a user's program may rely on, wherever that lives.
func TestSyntaxErrorHasItsReleasedFields(t *testing.T) {
	for _, c := range []struct {
		err          error
		line, column int
		message      string
		text         string
	}{
		{
			rpq.Query{Path: "a/\n(é"}.Check(), 2, 3, "expected ), but the path ends",
			"2:3: expected ), but the path ends\n  (é\n    ^",
		},
		{
			rpq.Match{Text: "ASK x"}.Check(), 1, 5, `expected {, found "x"`,
			"1:5: expected {, found \"x\"\n  ASK x\n      ^",
		},
	} {
		got, ok := errors.AsType[*rpq.SyntaxError](c.err)
		if !ok || got.Line != c.line || got.Column != c.column || got.Message != c.message || got.Error() != c.text {
			t.Errorf("got %#v, want %q", c.err, c.text)
		}
	}
}
