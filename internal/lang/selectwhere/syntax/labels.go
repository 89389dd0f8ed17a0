package syntax

import (
	"fmt"
	"maps"
	"slices"
)

// Labels returns the labels that a query looks for, in order, and those that it builds.
func Labels(query *Node) (sought []string, built map[string]bool) {
	seen := map[string]bool{}
	built = map[string]bool{}
	var visit func(n *Node)
	visit = func(n *Node) {
		if n.Path != nil {
			for _, label := range n.Path.AllLabels() {
				seen[label] = true
			}
		}
		if n.Op == LabelIs {
			seen[n.Label.Text] = true
		} else if n.Op == Edge && n.Label.Variable == "" {
			built[n.Label.Text] = true
		}
		for _, f := range n.Functions {
			for _, r := range f.Rules {
				visit(r.Body)
				if r.Label.Variable == "" {
					seen[r.Label.Text] = true
				}
			}
		}
		for _, operand := range n.Operands {
			visit(operand)
		}
	}
	visit(query)
	return slices.Sorted(maps.Keys(seen)), built
}

// Sought returns the labels that a query looks for and does not build itself, in order.
func Sought(query *Node) []string {
	sought, built := Labels(query)
	return slices.DeleteFunc(sought, func(label string) bool { return built[label] })
}

// maxCopies bounds how often Respell repeats a rule, which doubles with each such rule around it.
const maxCopies = 16

// Respell makes a parsed query look for any of a label's spellings in its place. What it builds stays.
func Respell(query *Node, spellings map[string][]string) error {
	return respell(query, func(label string) []string {
		if all := spellings[label]; all != nil {
			return all
		}
		return []string{label}
	}, 1)
}

func respell(n *Node, spellings func(label string) []string, copies int) error {
	for _, operand := range n.Operands {
		if err := respell(operand, spellings, copies); err != nil {
			return err
		}
	}
	if n.Path != nil {
		n.Path = n.Path.Respelled(spellings)
	}
	if n.Op == LabelIs {
		either := Node{Op: Or, At: n.At}
		for _, text := range spellings(n.Label.Text) {
			either.Operands = append(either.Operands,
				&Node{Op: LabelIs, At: n.At, Name: n.Name, Label: Label{Text: text}})
		}
		*n = either
	}
	for _, f := range n.Functions {
		var rules []*Rule
		for _, r := range f.Rules {
			texts := spellings(r.Label.Text)
			if copies*len(texts) > maxCopies {
				return fmt.Errorf(
					"too many nested rules are for a label with two spellings; write %s as the graph does",
					r.Label.Text)
			}
			if err := respell(r.Body, spellings, copies*len(texts)); err != nil {
				return err
			}
			for _, text := range texts {
				rules = append(rules, &Rule{Label{Text: text, Variable: r.Label.Variable}, r.Variable, r.Body})
			}
		}
		f.Rules = rules
	}
	return nil
}
