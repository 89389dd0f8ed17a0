package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func (b *bench) matches() error {
	const bibliography = "bibliography:200000"
	table("Conjunctive queries against DuckDB", "Shape", "Graph", "Query", "Rows", "DuckDB", "Superstep",
		"Times faster")
	var ratios []float64
	for _, q := range [][3]string{
		{"chain", bibliography, "* { ?a authors ?p . ?p cites ?q . ?q publishedIn ?c }"},
		{"chain", bibliography, "?a ?c { ?a authors ?p . ?p publishedIn ?v . ?v heldIn ?c }"},
		{"chain", bibliography, "?p ?v { paper0 ^cites+ ?p . ?p cites/cites ?q . ?q publishedIn ?v }"},
		{"chain", b.kron(), "?a ?b ?d { ?a l11 ?b . ?b l8 ?c . ?c l9 ?d }"},
		{"star", bibliography, "* { ?a authors ?p . ?p cites ?q . ?p publishedIn ?c . ?p extendedTo ?j }"},
		{"star", bibliography, "?a ?c { ?a authors ?p . ?p publishedIn ?c . ?p extendedTo ?j }"},
		{"star", b.kron(), "?x { ?x l2 ?a . ?x l5 ?b . ?c l7 ?x }"},
		{"star", b.kron(), "* { ?x l9 ?a . ?x l10 ?b . ?x l11 ?c }"},
		{"cycle", bibliography, "* { ?a authors ?p . ?p cites ?q . ?a authors ?q }"},
		{"cycle", bibliography, "?p { ?p cites{1,2} ?q . ?p publishedIn ?c . ?q publishedIn ?c }"},
		{"cycle", b.kron(), "* { ?a l4 ?b . ?b l5 ?c . ?c l6 ?a }"},
		{"cycle", b.kron(), "?a ?c { ?a l8 ?b . ?b l9 ?c . ?a l10 ?d . ?d l11 ?c }"},
	} {
		count, theirs, ours, err := b.raceMatch(q[1], "SELECT "+q[2])
		if err != nil {
			return fmt.Errorf("%s: %w", q[2], err)
		}
		ratios = append(ratios, theirs/ours)
		row(q[0], q[1], "`"+q[2]+"`", fmt.Sprint(count), milliseconds(theirs), milliseconds(ours), ratio(theirs/ours))
	}
	fmt.Fprintf(report, "\nGeometric mean: %s times faster. Least: %s.\n", ratio(geometricMean(ratios)),
		ratio(slices.Min(ratios)))
	return nil
}

func (b *bench) raceMatch(graph, text string) (count int64, theirs, ours float64, err error) {
	db, err := b.database(graph)
	if err != nil {
		return 0, 0, 0, err
	}
	sql, err := b.translateMatch(db, text)
	if err != nil {
		return 0, 0, 0, err
	}
	if count, theirs, err = b.count(db, sql); err != nil {
		return 0, 0, 0, err
	}
	m, err := b.measure("match", b.graphs[graph], text, "--count")
	if answer := strings.TrimSpace(m.output); err == nil && answer != fmt.Sprint(count) {
		err = fmt.Errorf("superstep counts %s and DuckDB %d", answer, count)
	}
	return count, theirs, m.Compute, err
}

// translateMatch writes one conjunction as a join of sets of pairs, and leaves its order to DuckDB. A variable
// that is used once and not selected becomes a semi-join, and the rows are made distinct only if they can repeat.
func (b *bench) translateMatch(db *database, text string) (string, error) {
	q, err := sparql.Parse(text, rdf.Namespaces{})
	if err != nil {
		return "", err
	}
	uses := map[sparql.Variable]int{}
	for _, p := range q.Branches[0] {
		uses[p.Subject.Variable]++
		uses[p.Object.Variable]++
	}
	t := &translator{labels: map[string]int{}}
	columns := map[sparql.Variable]string{}
	tables := []string(nil)
	conditions := []string{"true"}
	for i, p := range q.Branches[0] {
		start := ""
		kept := []string(nil)
		b.learnLabels(db, t, p.Path)
		if p.Subject.Variable == sparql.Constant {
			start = t.define("select id, id from v where name = " + literal(p.Subject.Spellings[0]))
		}
		for end, v := range []sparql.Variable{p.Subject.Variable, p.Object.Variable} {
			if v == sparql.Constant || uses[v] == 1 && !slices.Contains(q.Selected, v) {
				continue
			}
			column := fmt.Sprintf("t%d.%c", i, "ab"[end])
			kept = append(kept, "ab"[end:end+1])
			if columns[v] != "" {
				conditions = append(conditions, columns[v]+" = "+column)
			}
			columns[v] = column
		}
		relation := t.extend(start, p.Path)
		if len(kept) == 1 {
			relation = "(select distinct " + kept[0] + " from " + relation + ")"
		}
		tables = append(tables, fmt.Sprintf("%s t%d", relation, i))
	}
	var selected []string
	for _, v := range q.Selected {
		selected = append(selected, columns[v])
	}
	rows := strings.Join(tables, ", ") + " where " + strings.Join(conditions, " and ")
	if len(selected) < len(columns) {
		rows = "(select distinct " + strings.Join(selected, ", ") + " from " + rows + ")"
	}
	return "with recursive " + strings.Join(t.definitions, ", ") + " select count(*) from " + rows, t.err
}
