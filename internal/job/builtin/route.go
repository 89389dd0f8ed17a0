package builtin

import (
	"bytes"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/route"
)

var routeProgram = task.Program{
	Name: "route",
	Help: "the cheapest walk through categories of vertices",
	Params: append([]task.Param{
		{Name: "path", Required: true}, {Name: "from", Required: true}, {Name: "to"}, {Name: "before"}, {Name: "exact"},
		// Itinerary gives text for people in place of rows.
		{Name: "itinerary"},
	}, queryParams...),
	Prepare: prepareRoute,
}

func prepareRoute(args task.Args) (*task.Task, error) {
	s, err := readSettings("route", args, "path", "from", "to")
	if err != nil {
		return nil, err
	}
	query := route.Query{
		Path: args["path"][0], From: args["from"][0], To: strings.Join(args["to"], ""), Before: args["before"],
		Exact:    isOn(args, "exact"),
		Strategy: route.Strategy(s.strategy), Budget: s.budget, Base: s.base, Prefixes: s.prefixes,
	}
	t := &task.Task{Locality: s.localizeRoute(query)}
	if !isOn(args, "explain") && !isOn(args, "itinerary") {
		t.Columns = []string{"cost", "path", "stops"}
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		q.Warn = out.Warn
		if isOn(args, "explain") {
			text, err := q.Explain()(d)
			return out.Text(text), err
		}
		found, err := q.Job()(d)
		if t.Columns == nil {
			return out.Text(itinerary(found)), err
		}
		return func() error { return writeRoute(out, found) }, err
	}
	return t, query.Check()
}

// writeRoute writes one row.
func writeRoute(out *task.Output, r route.Route) error {
	if !out.Leads {
		return nil
	}
	e := out.Encoder()
	if r.Path == nil {
		e.Null()
	} else {
		e.Float(r.Cost, 64)
	}
	spellVertices(e, out.Format, r.Path)
	stops := make([]string, len(r.Stops))
	for i, stop := range r.Stops {
		if out.Format.HoldsJSON() {
			stops[i] = fmt.Sprintf(`{"category":%s,"vertex":%s}`, rows.AppendJSON(nil, stop.Category),
				rows.AppendJSON(nil, stop.Vertex))
		} else {
			stops[i] = spellVertex(stop.Category) + "=" + spellVertex(stop.Vertex)
		}
	}
	if out.Format.HoldsJSON() {
		e.JSON([]byte("[" + strings.Join(stops, ",") + "]"))
	} else {
		e.Text(strings.Join(stops, " "))
	}
	_ = e.End() // Close reports it.
	return e.Close()
}

// itinerary has a line for each end and each stop, and between them one for the vertices on the way.
func itinerary(r route.Route) string {
	if r.Path == nil {
		return "no route\n"
	}
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	halts := append([]route.Stop{{Category: "start", Vertex: r.Path[0]}}, r.Stops...)
	if last := len(r.Path) - 1; halts[len(halts)-1].Index < last {
		halts = append(halts, route.Stop{Category: "end", Vertex: r.Path[last], Index: last, Cost: r.Cost})
	}
	fmt.Fprintln(w, "cost\tstop\tvertex")
	for i, halt := range halts {
		if i > 0 && halt.Index > halts[i-1].Index+1 {
			fmt.Fprintf(w, "\t\t  via %s\n", abridged(r.Path[halts[i-1].Index+1:halt.Index]))
		}
		fmt.Fprintf(w, "%s\t%s\t%s\n",
			rows.AppendFloat(nil, halt.Cost, 64), spellVertex(halt.Category), spellVertex(halt.Vertex))
	}
	_ = w.Flush() // It writes to memory.
	return text.String()
}

func abridged(names []string) string {
	const shownAtEachEnd = 4
	if hidden := len(names) - 2*shownAtEachEnd; hidden > 1 {
		return fmt.Sprintf("%s (%d more) %s",
			abridged(names[:shownAtEachEnd]), hidden, abridged(names[shownAtEachEnd+hidden:]))
	}
	spelled := make([]string, len(names))
	for i, name := range names {
		spelled[i] = spellVertex(name)
	}
	return strings.Join(spelled, " ")
}
