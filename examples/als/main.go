// Als is the superstep command with one more program, which learns tastes from ratings. Each edge leads from a user
// to an item, and its weight is the rating. The dot product of their factors predicts it, also where there is no edge.
//
//	go run ./examples/als run als examples/films/ratings.csv
package main

import (
	"errors"
	"math"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

const dimensions = 8

// factors is an array, so that a message needs no allocation.
type factors [dimensions]float64

// als is alternating least squares with weighted regularization (Zhou, Wilkinson, Schreiber and Pan, 2008).
//
// Items start with random factors. Then users and items take turns. A vertex with n edges takes the factors w that
// minimize the sum of (rating - w·x)² over its edges, plus lambda·n·|w|², where x are those of the neighbour.
// So no turn raises the total of those errors and penalties.
//
// Cost: two supersteps and O(E·d² + V·d³) for each round, in d dimensions.
type als struct {
	rounds int
	lambda float64
}

var ratings = pregel.Both()

// ReceivesAlong lets a vertex pair each neighbour's factors with the rating on the edge between them.
func (als) ReceivesAlong() pregel.Selector { return ratings }

func (a als) Compute(v *pregel.Vertex[factors, factors], _ []factors) {
	v.Halt()
	switch {
	case v.Superstep() > 0:
		v.SetValue(a.fit(v))
	case v.InDegree() == 0:
		return
	case v.OutDegree() > 0:
		v.Fail(errors.New("it is both a user and an item"))
		return
	default:
		var start factors
		for i := range start {
			start[i] = v.Rand().Float64()
		}
		v.SetValue(start)
	}
	if v.Superstep()/2 < a.rounds {
		v.SendAlong(ratings, v.Value())
	}
}

// fit sets up the normal equations, and solves them.
func (a als) fit(v *pregel.Vertex[factors, factors]) factors {
	var matrix [dimensions]factors
	var right factors
	for edge, x := range v.Received() {
		for i := range dimensions {
			right[i] += edge.Weight * x[i]
			matrix[i][i] += a.lambda
			for j := range dimensions {
				matrix[i][j] += x[i] * x[j]
			}
		}
	}
	return solve(matrix, right)
}

// solve is Gaussian elimination. The matrix is positive definite, and so needs no pivoting.
func solve(matrix [dimensions]factors, x factors) factors {
	for i := range dimensions {
		for row := i + 1; row < dimensions; row++ {
			ratio := matrix[row][i] / matrix[i][i]
			x[row] -= ratio * x[i]
			for j := i; j < dimensions; j++ {
				matrix[row][j] -= ratio * matrix[i][j]
			}
		}
	}
	for i := dimensions - 1; i >= 0; i-- {
		for j := i + 1; j < dimensions; j++ {
			x[i] -= matrix[i][j] * x[j]
		}
		x[i] /= matrix[i][i]
	}
	return x
}

func build(args *registry.Args) pregel.Job[*pregel.Values[factors]] {
	a := als{rounds: args.Int("rounds", 10), lambda: args.Float("lambda", 0.05)}
	if a.rounds < 1 {
		args.Refuse("rounds", "must be 1 or more")
	}
	if a.lambda <= 0 || math.IsInf(a.lambda, 0) {
		args.Refuse("lambda", "must be above 0, and finite")
	}
	return pregel.Single(a)
}

func main() {
	cli.Main(registry.Job("als", "the factors of each user and item", build,
		registry.Param{Name: "rounds", Help: "fit both sides `N` times (default 10)"},
		registry.Param{Name: "lambda", Help: "the `penalty` for large factors (default 0.05)"},
	).WithColumn("factors"))
}
