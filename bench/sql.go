package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// translator writes a path as SQL over the integer tables, from left to right. A relation has the
// columns a and b, and the empty string stands for the identity.
type translator struct {
	labels      map[string]int
	definitions []string
	inClosure   bool
	err         error
}

func (b *bench) translate(db *database, text, from string) (string, error) {
	expr, err := pathexpr.Parse(text, rdf.Namespaces{})
	if err != nil {
		return "", err
	}
	t := &translator{labels: map[string]int{}}
	b.learnLabels(db, t, expr)
	start := ""
	if from != "" {
		start = t.define("select id, id from v where name = " + literal(from))
	}
	result := t.extend(start, expr)
	return "with recursive " + strings.Join(t.definitions, ", ") + " select count(*) from " + result, t.err
}

func (b *bench) learnLabels(db *database, t *translator, expr *pathexpr.Expr) {
	expr.Renamed(func(label string) string {
		var id int
		t.err = errors.Join(t.err, db.QueryRowContext(b.ctx, "select id from l where label = ?", label).Scan(&id))
		t.labels[label] = id
		return label
	})
}

// define names a query, except within a closure, whose body must be one expression.
func (t *translator) define(query string) string {
	if t.inClosure {
		return "(" + query + ")"
	}
	name := fmt.Sprintf("r%d", len(t.definitions))
	t.definitions = append(t.definitions, name+"(a, b) as ("+query+")")
	return name
}

func (t *translator) unite(relations ...string) string {
	selects := make([]string, len(relations))
	for i, relation := range relations {
		selects[i] = "select a, b from " + relation
		if relation == "" {
			selects[i] = "select id as a, id as b from v"
		}
	}
	return t.define(strings.Join(selects, " union "))
}

func (t *translator) extend(relation string, e *pathexpr.Expr) string {
	switch e.Op {
	case pathexpr.Step:
		return t.follow(relation, e)
	case pathexpr.Sequence:
		for _, part := range e.Operands {
			relation = t.extend(relation, part)
		}
	case pathexpr.Choice:
		var branches []string
		for _, part := range e.Operands {
			branches = append(branches, t.extend(relation, part))
		}
		return t.unite(branches...)
	case pathexpr.Repeat:
		return t.repeat(relation, e)
	case pathexpr.Empty:
	}
	return relation
}

func (t *translator) follow(relation string, e *pathexpr.Expr) string {
	ids := []string{"-1"}
	for _, label := range e.Labels {
		ids = append(ids, fmt.Sprint(t.labels[label]))
	}
	test := "l in (" + strings.Join(ids[min(1, len(ids)-1):], ", ") + ")"
	if e.Negated {
		test = "not " + test
	}
	ends := []string{"s", "t"}
	if e.Backward {
		slices.Reverse(ends)
	}
	if relation == "" {
		return t.define(fmt.Sprintf("select distinct %s as a, %s as b from e where %s", ends[0], ends[1], test))
	}
	return t.define(fmt.Sprintf("select distinct x.a, e.%s as b from %s x join e on x.b = e.%s where %s", ends[1],
		relation, ends[0], test))
}

func (t *translator) repeat(relation string, e *pathexpr.Expr) string {
	for range e.Min {
		relation = t.extend(relation, e.Operands[0])
	}
	for range e.Max - e.Min {
		relation = t.unite(relation, t.extend(relation, e.Operands[0]))
	}
	if e.Max != pathexpr.Unbounded {
		return relation
	}
	if t.inClosure {
		t.err = errors.New("nested closures are not translated")
	}
	if relation == "" {
		relation = t.unite(relation)
	}
	t.inClosure = true
	next := t.extend(fmt.Sprintf("r%d", len(t.definitions)), e.Operands[0])
	t.inClosure = false
	return t.define("select a, b from " + relation + " union select a, b from " + next)
}
