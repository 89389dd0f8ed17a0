package join

import (
	"cmp"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// expectOrder takes groups of equal names, in rising order.
func expectOrder(t *testing.T, s sorter, groups [][]string) {
	t.Helper()
	for i, these := range groups {
		for j, those := range groups {
			for _, a := range these {
				for _, b := range those {
					x := s.keyOf(a)
					y := s.keyOf(b)
					if got := cmp.Or(x.compareValues(&y), s.compareTexts(x.text, y.text)); cmp.Compare(got, 0) != cmp.Compare(i, j) {
						t.Errorf("%q and %q compare as %d", a, b, got)
					}
				}
			}
		}
	}
}

func TestLiteralsAreOrderedByValue(t *testing.T) {
	groups := [][]string{{Unbound}, {"_:b"}, {"<urn:a>"}}
	for line := range strings.Lines(`double -INF double -1e999
		integer -9007199254740993
		integer -9007199254740992
		decimal 0.1 decimal 0.10000000000000000000
		decimal 0.10000000000000000001
		integer 1 integer 01 decimal 1.0 double 1e0
		integer 9999999999999999999
		integer 10000000000000000000
		boolean false boolean 0
		boolean true boolean 1
		dateTime -0500-01-01T00:00:00Z
		date -0044-03-15
		dateTime 2020-01-01T01:00:00+05:30
		dateTime 2020-01-01T00:00:00Z dateTime 2019-12-31T24:00:00 date 2020-01-01 dateTimeStamp 2019-12-31T23:30:00-00:30
		dateTime 2020-01-01T00:00:00.25Z
		dateTime 2019-12-31T23:00:00-02:00
		dateTime 12020-01-01T00:00:00Z
		string 0
		integer many
		dateTime soon`) {
		var group []string
		for words := strings.Fields(line); len(words) > 0; words = words[2:] {
			group = append(group, rdf.Term{Kind: rdf.Literal, Value: words[1], Datatype: rdf.Schema + words[0]}.String())
		}
		groups = append(groups, group)
	}
	s := sorter{isRDF: true}
	expectOrder(t, s, groups)
}

func TestLabelsFollowIntegerNames(t *testing.T) {
	expectOrder(t, sorter{integerNames: true}, [][]string{{Unbound}, {"-3"}, {"9"}, {"10"}, {""}, {"+-1"}, {"-"}, {"1a"}, {"p"}})
}
