package uncal_test

import (
	"fmt"

	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func Example() {
	// &z @ cycle(&z := {tick: {tock: &z}} ∪ {stop: {}})
	body := uncal.Union(uncal.Singleton("tick", uncal.Singleton("tock", uncal.Output("z"))), uncal.Singleton("stop", uncal.Empty()))
	clock := uncal.Append(uncal.Output("z"), uncal.Cycle(uncal.Input("z", body)))
	fmt.Println(clock.Minimize())
	fmt.Println(uncal.Bisimilar(clock, uncal.Append(body, uncal.Input("z", clock))))
	// Output:
	// &1 := {
	//   stop: {},
	//   tick: {tock: &1}
	// }
	// true
}
