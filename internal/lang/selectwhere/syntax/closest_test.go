package syntax

import (
	"strings"
	"testing"
)

// under ends in column 33, so that a condition after it begins in 34.
const under = "select $c where {a: $c} in $db,  "

// A comma goes on with a via only if a variable follows that begins nothing else.
var closestReadings = map[string]string{
	under + "$c closest to $db": "select (if $c closest to $db then $c else " +
		"{}) where {a: $c} in $db",
	under + "$c closest to $db via $c, $db | ($db | $c), $c": "select (if $c closest to $db via ($c, " +
		"$db) | (($db | $c), $c) then $c else {}) where {a: $c} in $db",
	under + "$c closest to $db via $c, (a|b) in $c": "select (if $c closest to $db via $c && a|b " +
		"in $c then $c else {}) where {a: $c} in $db",
	under + "$c closest to $db via $c || a in $c": "select (if $c closest to $db via $c || a " +
		"in $c then $c else {}) where {a: $c} in $db",
	"select $c where {$l: $c} in $db, $c closest to $db via $c, $l = a": "select (if $c closest to $db via $c && $l " +
		"= a then $c else {}) where {$l: $c} in $db",
}

var closestMistakes = map[string]string{
	under + "$c closest $db":            "1:45: expected to",
	under + "$c closest to a":           "1:48: expected a variable",
	under + "$c closest to $db via":     "1:55: expected a variable",
	under + "$c closest to $db via ($c": "1:59: expected )",
	under + "$c closest to $s":          "1:48: $s is not bound here",
	under + "$c closest to $db via $v":  "1:56: $v is not bound here",
	under + "$c closest to $c":          "1:48: $c must be bound under $c",
	under + "$db closest to $c":         "1:49: $db must be bound under $c",
	under + "$c closest to $db via " +
		strings.Repeat("(", 2000): "1:1051: the query is nested too deeply",
	"select $c where {$l: $c} in $db, $c closest to $l":                       "1:48: $l is a label",
	"select $c where {a: $s} in $db, {a: $c} in $s, $c closest to $s via $db": "1:69: $db must be bound under $s",
	"select $c where {a: $s} in ({a: $db}), {a: $c} in $s, $c closest to $s":  `1:55: "closest to" cannot be used on the result`,
	"select $c where {a: $c} in ({a: $db}), $c closest to $db":                `1:40: "closest to" cannot be used on the result`,
	under + "$c closest to $db, $c closest to $db via $c": `1:34: the bindings that this ` +
		`"closest to" compares depend on another`,
	under + strings.Repeat("$c closest to $db || ", MaxClosest) +
		"$c closest to $db": "1:706: the query is beyond the limit of 32",
}

func TestClosest(t *testing.T) {
	expectReadings(t, closestReadings)
	expectMistakes(t, closestMistakes)
}
