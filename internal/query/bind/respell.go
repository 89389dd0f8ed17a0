package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Respellings is for a query whose labels may also be texts other than edge labels. It returns the spelling of each
// label that the graph has only in another. lookUp is given the spellings that are in doubt, of which there may be
// none, and reports which of them the graph has.
func Respellings(
	d *pregel.Driver, labels []string, lookUp func(spellings []string) (map[string]bool, error),
) (map[string]string, error) {
	var inDoubt []string
	for _, label := range labels {
		spellings := slices.Compact(labelSpellings(label))
		if _, known := d.EdgeLabel(label); !known && len(spellings) > 1 {
			inDoubt = append(inDoubt, spellings...)
		}
	}
	present, err := lookUp(inDoubt)
	if err != nil {
		return nil, err
	}
	respelled := map[string]string{}
	for _, label := range labels {
		_, known := d.EdgeLabel(label)
		spelling, _ := firstKnown(labelSpellings(label), func(spelling string) bool { return present[spelling] })
		if !known && spelling != label {
			respelled[label] = spelling
		}
	}
	return respelled, nil
}
