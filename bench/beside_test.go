package main

import (
	"errors"
	"slices"
	"testing"
)

func TestComparisonTakesTurnsAndKeepsTheLeast(t *testing.T) {
	b := &bench{beside: &comparison{}}
	seconds := [2][]float64{thisSide: {5, 4}, otherSide: {1, 2}}
	var order []int
	for trial := range 2 {
		err := b.compared("work", func(side int) (figures, error) {
			order = append(order, side)
			return figures{workTime: seconds[side][trial]}, nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	failure := errors.New("too slow")
	err := b.compared("other work", func(side int) (figures, error) {
		return figures{workTime: 1}, [2]error{thisSide: failure}[side]
	})
	if !errors.Is(err, failure) {
		t.Errorf("the error is %v", err)
	}
	b.beside.endSection("section")

	if want := []int{otherSide, thisSide, thisSide, otherSide}; !slices.Equal(order, want) {
		t.Errorf("the order is %v, want %v", order, want)
	}
	if want := []string{"section", "", "4.000 (4.00)", "", "", "1"}; !slices.Equal(b.beside.summary[0], want) {
		t.Errorf("the summary is %q, want %q", b.beside.summary[0], want)
	}
}
