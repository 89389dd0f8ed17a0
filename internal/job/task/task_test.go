package task

import (
	"fmt"
	"strings"
	"testing"
)

func TestBindChecksTheArguments(t *testing.T) {
	program := Program{
		Name:   "walk",
		Params: []Param{{Name: "from", Required: true}, {Name: "steps"}},
		Prepare: func(args Args) (*Task, error) {
			if args["steps"] != nil {
				panic("a bug")
			}
			return &Task{Columns: args["from"]}, nil
		},
	}
	if got, err := program.Bind(Args{"from": {"a"}}); err != nil || got.Columns[0] != "a" {
		t.Errorf("got %+v, %v", got, err)
	}
	for want, args := range map[string]Args{
		"walk needs --from":          {"from": {}},
		`walk has no parameter "to"`: {"from": {"a"}, "to": {"b"}},
		"a bug":                      {"from": {"a"}, "steps": {"1"}},
	} {
		if _, err := program.Bind(args); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v: got %v, want %s", args, err, want)
		}
	}
}

func TestFindSuggestsAName(t *testing.T) {
	programs := Set{{Name: "bfs"}, {Name: "pagerank", PlanVersion: 3}}
	for name, plan := range map[string]int{"bfs": 1, "pagerank": 3} {
		if got, err := programs.Find(name); err != nil || got.Plan() != plan {
			t.Errorf("%s: got the plan %d, %v", name, got.Plan(), err)
		}
	}
	if _, err := programs.Find("pagernk"); fmt.Sprint(err) != `there is no program "pagernk"; the nearest: "pagerank"` {
		t.Errorf("got %v", err)
	}
}
