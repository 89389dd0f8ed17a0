package rpq

import (
	"github.com/superstep-graph/superstep/pregel"
)

func (p *plan) chooseStrategy(d *pregel.Driver) error {
	p.strategy, p.why = Pregel, "there is one partition"
	return nil
}
