package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/swrp"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// The sizes give a little over ten million edges.
const citations, products = "citations:420000", "products:355000"

// fourFunctions renames labels, each according to where it stands. With contraction it also drops the
// edges String, which leaves ε-edges for eelim.
func fourFunctions(contraction bool) string {
	text := `letrec sfun papers({Paper: $g}) = {Article: paper($g)}
and sfun paper({Author: $g}) = {Writer: person($g)} | paper({referTo: $g}) = {cites: papers($g)}
  | paper({$l: $g}) = {$l: text($g)}
and sfun person({LivingIn: $g}) = {Region: text($g)} | person({Paper: $g}) = papers($g)
  | person({$l: $g}) = {$l: text($g)}
and sfun text({String: $g}) = {Text: text($g)} | text({Paper: $g}) = papers($g) | text({$l: $g}) = {$l: text($g)}
in papers($db)`
	if contraction {
		return strings.Replace(text, "{Text: text($g)}", "text($g)", 1)
	}
	return text
}

// q2 has the shape of the dissertation's Q2, with citations for hyperlinks. q3 is its Q3.
const (
	q2 = `select (select {cited: $t} where {referTo.Paper.Title: $t} in $p)
where {Paper: $p} in $db, Author.LivingIn.America in $p`
	q3 = `select {product:
  (select $a where {asin: $a} in $p) U (select $t where {title: $t} in $p) U (select $s where {salesrank: $s} in $p) U
  (select $c where {category.Category.name: $c} in $p) U (select $r where {review.Review.customer: $r} in $p) U
  (select $g where {group: $g} in $p) U (select $s where {similar.Product.similar.Product.asin: $s} in $p)}
where {Product: $p} in $db, group.Group.name.Book in $p`
)

// productTables turns the edges into the dissertation's tables. All texts are numbers.
const productTables = `
create table x as select s, label, t, l from e join l on e.l = l.id;
create table val as select s as id, l as val from x where t = (select id from v where name = 'leaf0');
create macro hop(name) as table select s, t from x where label = name;
create table product as select p.t as id, a.val as asin, t.val as title, k.val as salesrank, g.t as groupid
  from hop('Product') p, hop('asin') pa, val a, hop('title') pt, val t, hop('salesrank') pk, val k, hop('group') g
  where p.s = (select id from v where name = 'root0') and pa.s = p.t and a.id = pa.t and pt.s = p.t and t.id = pt.t
    and pk.s = p.t and k.id = pk.t and g.s = p.t order by 1;
create table prodgroup as select a.s as id, val as name from hop('Group') a, hop('name') b, val
  where b.s = a.t and val.id = b.t;
create table category as select s as id, val as name from hop('name'), val where val.id = t;
create table prodcat as select a.s as productid, b.t as categoryid from hop('category') a, hop('Category') b
  where b.s = a.t order by 1;
create table customer as select id, val as name from val where id in (select t from hop('customer'));
create table review as select a.s as productid, c.t as customer from hop('review') a, hop('Review') b, hop('customer') c
  where b.s = a.t and c.s = b.t order by 1;
create table prodsimilar as select a.s as productid, p.asin as productasin
  from hop('similar') a, hop('Product') b, product p
  where b.s = a.t and p.id = b.t order by 1;`

// q3Joins is the dissertation's Q3'.
const q3Joins = `select product.id, product.asin, product.title, product.salesrank,
    category.name as category, customer.name as customer,
    prodgroup.name as groupname, prod2.asin as other
  from product left join prodcat on product.id = prodcat.productid
  left join category on prodcat.categoryid = category.id
  left join review on review.productid = product.id
  left join customer on review.customer = customer.id
  left join prodsimilar on product.id = prodsimilar.productid
  left join product as prod1 on prodsimilar.productasin = prod1.asin
  left join prodsimilar as prodsim1 on prod1.id = prodsim1.productid
  left join product as prod2 on prodsim1.productasin = prod2.asin
  left join prodgroup on product.groupid = prodgroup.id
  where prodgroup.name = (select id from l where label = 'Book')`

// q3Edges counts the edges that the joined rows stand for: one to each product, one for each of its
// distinct values and its group, and the two below the group.
const q3Edges = `with r as (` + q3Joins + `)
select 2 + 2 * count(distinct id) + count(*)
  from (select distinct id, unnest([asin, title, salesrank, category, customer, other]) as val from r)
  where val is not null`

// snapshotOf returns the path of a generated graph as a snapshot, which knows its root.
func (b *bench) snapshotOf(name string) (string, error) {
	kind, size, _ := strings.Cut(name, ":")
	path := filepath.Join(b.work, kind+size+".ssg")
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	_, err := b.output(b.binary, "generate", kind, "--size", size, "-o", path)
	return path, err
}

func (b *bench) selectWhere() error {
	table("Select-where queries", "Query", "Graph", "Edges of the result", "Against", "That takes", "Superstep",
		"Times faster")
	for _, c := range []struct{ title, query, graph, baseline string }{
		{"Four functions", fourFunctions(false), citations, "bulk"},
		{"The same, contracting", fourFunctions(true), citations, "bulk"},
		{"Q2", q2, citations, "speculative"},
		{"Q3", q3, products, "speculative"},
	} {
		path, err := b.snapshotOf(c.graph)
		if err != nil {
			return err
		}
		ours, err := b.measure("query", path, c.query, "--count")
		if err != nil {
			return err
		}
		// One run tells enough of what takes many times as long.
		baseline, err := b.measureOnce("query", path, c.query, "--count", "--strategy", c.baseline)
		if err != nil {
			return err
		}
		if err := b.sameUnderStrategies(c.graph, c.query, c.baseline); err != nil {
			return err
		}
		edges := strings.TrimSpace(ours.output)
		row(c.title, c.graph, edges, "`"+c.baseline+"`", milliseconds(baseline.Compute), milliseconds(ours.Compute),
			ratio(baseline.Compute/ours.Compute))
		if c.query == q3 {
			if err := b.q3InDuckDB(edges, ours.Compute); err != nil {
				return err
			}
		}
	}
	return b.intermediateSize()
}

// sameUnderStrategies compares the results on a twentieth of the graph.
func (b *bench) sameUnderStrategies(name, query, strategy string) error {
	kind, size, _ := strings.Cut(name, ":")
	n, _ := strconv.Atoi(size) // It is one of the constants.
	path, err := b.snapshotOf(fmt.Sprint(kind, ":", n/20))
	if err != nil {
		return err
	}
	g, err := graph.Load(b.ctx, path, graph.LoadOptions{})
	if err != nil {
		return err
	}
	ours, err := swrp.Query{Text: query}.Run(b.ctx, g)
	if err != nil {
		return err
	}
	theirs, err := swrp.Query{Text: query, Strategy: swrp.Strategy(strategy)}.Run(b.ctx, g)
	if err == nil && !uncal.Bisimilar(ours, theirs) {
		err = fmt.Errorf("the strategy %s gives another result", strategy)
	}
	return err
}

func (b *bench) q3InDuckDB(edges string, ours float64) error {
	db, err := b.database(products)
	if err != nil {
		return err
	}
	if _, err := db.ExecContext(b.ctx, productTables); err != nil {
		return err
	}
	// The hash makes it produce every column, without the cost of keeping or printing the rows.
	_, seconds, err := b.count(db,
		"select bit_xor(hash(asin, title, salesrank, category, customer, groupname, other)) >> 1 from ("+q3Joins+")")
	if err != nil {
		return err
	}
	var want string
	if err := db.QueryRowContext(b.ctx, q3Edges).Scan(&want); err != nil {
		return err
	}
	if want != edges {
		return fmt.Errorf("Q3 has %s edges, but DuckDB's rows stand for %s", edges, want)
	}
	row("Q3", products, edges, "DuckDB's joins", milliseconds(seconds), milliseconds(ours), ratio(seconds/ours))
	return nil
}

func (b *bench) intermediateSize() error {
	path, err := b.snapshotOf(citations)
	if err != nil {
		return err
	}
	g, err := graph.Load(b.ctx, path, graph.LoadOptions{})
	if err != nil {
		return err
	}
	var ratios []any
	for _, q := range []swrp.Query{{Text: fourFunctions(false)}, {Text: fourFunctions(true)},
		{Text: fourFunctions(false), Strategy: swrp.Bulk}} {
		sizes, err := q.Stream(nil).Run(b.ctx, g, pregel.Threads(b.threads))
		if err != nil {
			return err
		}
		ratios = append(ratios, ratio(float64(sizes.Intermediate)/float64(sizes.Result)))
	}
	fmt.Fprintf(report, "\nThe intermediate graph of the four functions is %s times the result, %s times when "+
		"contracting, and %s times under `bulk`.\n", ratios...)
	return g.Close()
}
