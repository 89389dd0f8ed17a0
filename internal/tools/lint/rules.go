//go:build ruleguard

// Package gorules holds the project's own rules for golangci-lint. They keep a statement to one thing.
package gorules

import "github.com/quasilyte/go-ruleguard/dsl"

// hiddenSideEffect allows before a condition only a declaration, or a call whose error the condition checks.
func hiddenSideEffect(m dsl.Matcher) {
	m.Match(
		`if $first; $condition { $*_ }`,
		`if $first; $condition { $*_ } else { $*_ }`,
		`if $first; $condition { $*_ } else if $*_ { $*_ }`,
		`if $first; $condition { $*_ } else if $*_ { $*_ } else { $*_ }`,
	).
		Where(!m["first"].Text.Matches(`^[\w, ]+ := `) &&
			!(m["first"].Text.Matches(`^([^=]+, )?err = `) && m["condition"].Text == `err != nil`)).
		Report(`put the statement before the condition on a line of its own`)
	m.Match(`switch $first; { $*_ }`, `switch $first; $_ { $*_ }`).
		Where(!m["first"].Text.Matches(`^[\w, ]+ := `)).
		Report(`put the statement before the switch on a line of its own`)
}

// manyAssignments allows a pair, such as a swap, and any number of results from one call.
func manyAssignments(m dsl.Matcher) {
	m.Match(`$_, $_, $_, $*_ = $_, $_, $_, $*_`, `$_, $_, $_, $*_ := $_, $_, $_, $*_`).
		Report(`give each of these assignments a line of its own`)
}
