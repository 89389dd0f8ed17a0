package join

import (
	"cmp"
	"errors"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// sortKey orders terms as SPARQL does: no value, blank nodes, IRIs and then literals. A literal that is
// ordered by value has no text, so that two spellings of one value leave the order to the next key.
type sortKey struct {
	rank uint8
	// rest is the part of the value that number is too coarse for.
	number, rest float64
	text         string
}

const (
	numberRank = 1 + iota + uint8(rdf.Literal)
	booleanRank
	timeRank
	textRank
)

var (
	numericTypes = strings.Fields(`integer decimal double float long int short byte nonNegativeInteger positiveInteger
		nonPositiveInteger negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte`)
	booleans = map[string]float64{"false": 0, "0": 0, "true": 1, "1": 1}
	// The time package takes neither a year beyond four digits nor one with a sign.
	dateTime = regexp.MustCompile(`^(-?\d{4,11})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(\.\d+)?)?` +
		`(?:Z|([+-])(\d\d):(\d\d))?$`)
)

func (k *sortKey) compareValues(other *sortKey) int {
	return cmp.Or(cmp.Compare(k.rank, other.rank), cmp.Compare(k.number, other.number), cmp.Compare(k.rest, other.rest))
}

func keyOfTerm(name string) sortKey {
	term, _ := rdf.Parse(name)
	if term.Kind != rdf.Literal {
		return sortKey{rank: 1 + uint8(term.Kind), text: term.Value}
	}
	var key sortKey
	var valid bool
	switch datatype, ok := strings.CutPrefix(term.Datatype, rdf.Schema); {
	case !ok:
	case slices.Contains(numericTypes, datatype):
		key, valid = keyOfNumber(term.Value, datatype != "double" && datatype != "float")
	case datatype == "boolean":
		key.rank = booleanRank
		key.number, valid = booleans[term.Value]
	case datatype == "dateTime" || datatype == "dateTimeStamp" || datatype == "date":
		key, valid = keyOfTime(term.Value)
	}
	if !valid {
		return sortKey{rank: textRank, text: term.Value}
	}
	return key
}

func keyOfNumber(text string, exact bool) (_ sortKey, valid bool) {
	// A float keeps any 15 digits apart. The upper bound keeps the arithmetic cheap.
	const safeLength, maxLength = 15, 100
	number, err := strconv.ParseFloat(text, 64)
	key := sortKey{rank: numberRank, number: number}
	if exact && len(text) > safeLength && len(text) <= maxLength && strings.Trim(text, "+-.0123456789") == "" {
		whole, hasWhole := new(big.Rat).SetString(text)
		rounded, hasRounded := new(big.Rat).SetString(strconv.FormatFloat(number, 'f', -1, 64))
		if hasWhole && hasRounded {
			key.rest, _ = whole.Sub(whole, rounded).Float64()
		}
	}
	return key, err == nil || errors.Is(err, strconv.ErrRange)
}

// keyOfTime takes a date for its first moment, and a time without a zone for UTC.
func keyOfTime(text string) (_ sortKey, valid bool) {
	fields := dateTime.FindStringSubmatch(text)
	if fields == nil {
		return sortKey{}, false
	}
	// A field that is absent counts as 0.
	at := func(i int) int { n, _ := strconv.Atoi(fields[i]); return n }
	fraction, _ := strconv.ParseFloat(fields[7], 64)
	offset := 3600*at(9) + 60*at(10)
	if fields[8] == "-" {
		offset = -offset
	}
	seconds := time.Date(at(1), time.Month(at(2)), at(3), at(4), at(5), at(6)-offset, 0, time.UTC).Unix()
	return sortKey{rank: timeRank, number: float64(seconds), rest: fraction}, true
}
