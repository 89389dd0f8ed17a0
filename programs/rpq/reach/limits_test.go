package reach

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

func TestLimitOfVisits(t *testing.T) {
	chain := graphtest.Model{Vertices: 10}
	for v := range chain.Vertices - 1 {
		chain.Edges = append(chain.Edges, graphtest.Edge{Source: v, Target: v + 1})
	}
	// The sides meet in superstep 5. By then the forward one has made four visits, and the other five.
	for limit, want := range map[int64]string{9: "<nil>", 8: "over the limit of 8 pairs"} {
		_, err := pregel.Job[Answer](func(d *pregel.Driver) (Answer, error) {
			p, err := newPlan(d, Query{Path: "_*", From: "0", To: "9", Witness: true})
			if err != nil {
				return Answer{}, err
			}
			p.visitLimit = limit
			return p.execute()
		}).Run(t.Context(), chain.Build())
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with a limit of %d: %v", limit, err)
		}
	}
}

func TestMistakesAreSyntaxErrors(t *testing.T) {
	for text, refused := range map[string]bool{"A{10000}": false, "A{10001}": true, "A |": true, "^A": true} {
		err := Query{Path: text}.Check()
		if _, placed := errors.AsType[*rpq.SyntaxError](err); placed != refused || !refused && err != nil {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
