package nameorder

import (
	"bytes"
	"cmp"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var integerPattern = regexp.MustCompile(`^[-+]?[0-9]+$`)

func TestIsInteger(t *testing.T) {
	for _, name := range []string{"", "-", "+", "0", "-0", "+12", "007", "--1", "1-", "1.0", "1e3", " 1", "/", ":",
		"١"} {
		if got := IsInteger(name); got != integerPattern.MatchString(name) {
			t.Errorf("IsInteger(%q) = %v", name, got)
		}
	}
}

func oracle(a, b string, integers bool) int {
	x, aIsInteger := new(big.Int).SetString(a, 10)
	y, bIsInteger := new(big.Int).SetString(b, 10)
	switch {
	case !integers || !aIsInteger && !bIsInteger:
		return strings.Compare(a, b)
	case !aIsInteger:
		return 1
	case !bIsInteger:
		return -1
	}
	return cmp.Or(x.Cmp(y), strings.Compare(a, b))
}

func TestNamesAndTheirKeysHaveOneOrder(t *testing.T) {
	name := rapid.StringMatching(`[-+]?0{0,2}([019]{1,2}|[0-9]{19,22}|[1a\x00\x01]{0,3})`)
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfN(name, 8, 8).Draw(t, "names")
		integers := rapid.Bool().Draw(t, "integers")
		for _, a := range names {
			for _, b := range names {
				want := oracle(a, b, integers)
				byKeys := bytes.Compare(AppendKey(nil, a, integers), AppendKey(nil, b, integers))
				if got := Compare(a, b, integers); got != want || byKeys != want {
					t.Fatalf("%q against %q: got %d, and %d by keys; want %d", a, b, got, byKeys, want)
				}
			}
		}
	})
}
