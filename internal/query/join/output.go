package join

import (
	"errors"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/sparql"
	pathplan "github.com/superstep-graph/superstep/internal/query/plan"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Unbound is the cell of a variable without a value. A name can be empty, but it is always UTF-8.
const Unbound = "\xff"

// A value is the id of a vertex, or one of these.
const (
	notVertex = 1 << 63
	// aLabel and anAbsentName come with a number.
	aLabel       = notVertex
	anAbsentName = notVertex | 1<<62
	unbound      = math.MaxUint64
)

// output is where the rows of all conjunctions of a query end.
type output struct {
	Job
	local pregel.LocalGraph
	// columns has the selected variables, and then any that are only sorted by.
	columns []sparql.Variable
	isTest  bool
	sorts   bool
	// labelVertices has the vertices that are named like labels, if a variable stands for both.
	labelVertices map[uint32]graph.ID
	absentNames   []string

	seen [shards]shard
	// total counts the answers of all partitions so far, and done has this one's from the last phase.
	total  int64
	done   [][]uint64
	stream *pregel.Stream[[]string]
	sorter sorter
}

func newOutput(j Job) (*output, error) {
	query := *j.Query
	if query.Ask {
		query.Limit = min(max(query.Limit, -query.Limit), 1)
	}
	j.Query = &query
	o := &output{Job: j, local: j.Driver.Local(), columns: slices.Clone(j.Selected)}
	o.sorts = j.Sink != nil && len(j.Order) > 0
	for _, key := range j.Order {
		if o.sorts && !slices.Contains(o.columns, key.Variable) {
			o.columns = append(o.columns, key.Variable)
		}
	}
	if j.Sink != nil {
		o.stream = pregel.NewStream(j.Driver, j.Sink)
		o.sorter = newSorter(o)
	}
	return o, o.findLabelVertices()
}

func (o *output) findLabelVertices() error {
	patterns := slices.Concat(o.Branches...)
	isEnd := map[sparql.Variable]bool{}
	for _, p := range patterns {
		isEnd[p.Subject.Variable], isEnd[p.Object.Variable] = true, true
	}
	if !slices.ContainsFunc(patterns, func(p sparql.Pattern) bool { return p.Path == nil && isEnd[p.Predicate] }) {
		return nil
	}
	names := make([]string, o.local.NumEdgeLabels())
	for label := range names {
		names[label] = o.local.EdgeLabelName(uint32(label))
	}
	ids, err := o.Driver.Lookup(names...)
	o.labelVertices = map[uint32]graph.ID{}
	for name, id := range ids {
		label, _ := o.local.EdgeLabelNumber(name)
		o.labelVertices[label] = id
	}
	return err
}

func (o *output) interrupted() bool { return o.Driver.Err() != nil }

// forTest returns an output that wants one row, without columns.
func (o *output) forTest() *output {
	j := o.Job
	j.Query = &sparql.Query{Limit: 1}
	j.Sink = nil
	return &output{Job: j, local: o.local, isTest: true, labelVertices: o.labelVertices}
}

func (o *output) valueOf(label uint32) uint64 {
	if id, ok := o.labelVertices[label]; ok {
		return uint64(id)
	}
	return aLabel | uint64(label)
}

// initial returns the value of a variable before any step.
func (o *output) initial(v *variable) uint64 {
	if v.absentName == nil || o.isTest {
		return unbound
	}
	if label, ok := o.local.EdgeLabelNumber(*v.absentName); ok {
		return aLabel | uint64(label)
	}
	return anAbsentName | uint64(slices.Index(o.absentNames, *v.absentName))
}

// onlyCounts reports whether answers are counted in bulk, which beats stopping early at a distant limit.
func (o *output) onlyCounts() bool {
	const distant = 1 << 26
	return o.Sink == nil && (o.Limit == sparql.NoLimit || o.Limit > 0 && o.Offset+o.Limit >= distant)
}

// wanted returns how many more answers must be found.
func (o *output) wanted() int64 {
	if o.Limit == sparql.NoLimit || o.sorts && o.Limit > 0 {
		return math.MaxInt64
	}
	return max(0, min(o.Limit, 1)*(o.Offset+o.Limit)-o.total)
}

// take passes on the answers of a phase, which the partitions have in the given numbers.
func (o *output) take(found []int64) error {
	defer func() { o.done = o.done[:0] }()
	n := nameLookup{output: o}
	before := o.total
	for partition, count := range found {
		if partition == o.local.Partition() {
			n.last = count
			if !o.sorts {
				n.first = min(count, max(0, o.Offset-o.total))
				n.last = min(count, o.wanted())
			}
		}
		o.total = saturatingSum(o.total, count)
	}
	if err := o.checkTotal(); err != nil || o.Sink == nil || o.total == before {
		return err
	}
	_, err := pregel.RunPartitions(o.Driver, "names", &n)
	return err
}

func (o *output) checkTotal() error {
	if o.total == math.MaxInt64 && o.Limit == sparql.NoLimit {
		return errors.New("the number of answers is over the limit of 2^63")
	}
	return nil
}

// countsApart reports whether the answer is the product of the counts of some groups of variables.
func (o *output) countsApart(factors [][]int) bool {
	return o.Sink == nil && len(o.Branches) == 1 && len(factors) > 1
}

// countProduct needs a row in each factor. Then one that stops at the limit takes the product there too.
func (o *output) countProduct(c *conjunction, factors [][]int) error {
	o.total = 1
	for _, variables := range factors {
		factor := &output{
			Job: o.Job, local: o.local, columns: o.columns, labelVertices: o.labelVertices, absentNames: o.absentNames,
		}
		if err := factor.join(c, variables); err != nil {
			return err
		}
		o.total = saturatingProduct(o.total, factor.total)
		if o.wanted() == 0 {
			break
		}
	}
	return o.checkTotal()
}

// finish returns the number of answers within the offset and the limit.
func (o *output) finish() (int64, error) {
	if o.sorts {
		return o.sorter.emit()
	}
	count := max(0, o.total-o.Offset)
	if o.Limit != sparql.NoLimit {
		count = min(count, o.Limit)
	}
	return count, nil
}

// isOnePath reports whether the query asks for just the pairs of one path.
func (o *output) isOnePath(c *conjunction) bool {
	hasModifiers := o.sorts || o.Limit != sparql.NoLimit || o.Offset > 0
	if len(o.Branches) > 1 || len(c.atoms) != 1 || len(o.columns) != 2 || hasModifiers {
		return false
	}
	l := c.atoms[0]
	for number, v := range c.variables {
		isEnd := number == l.from || number == l.to
		if v.isColumn != isEnd || v.isVertex != isEnd || v.isRestricted() {
			return false
		}
	}
	return l.path != nil
}

func (o *output) streamPath(c *conjunction) (err error) {
	p, err := pathplan.New(o.Driver, pathplan.Request{Path: c.atoms[0].leaving(int(o.columns[0])).path})
	if err != nil {
		return err
	}
	if o.Sink == nil {
		o.total, err = p.Count()
		return err
	}
	o.total, err = pathplan.Pairs(p, func(pairs []struct{ Source, Target string }) error {
		cells := make([][2]string, len(pairs))
		rows := make([][]string, len(pairs))
		for i, pair := range pairs {
			cells[i] = [2]string{pair.Source, pair.Target}
			rows[i] = cells[i][:]
		}
		return o.Sink(rows)
	})
	return err
}
