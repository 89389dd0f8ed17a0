package rpq

// Strategy is a way to spread a search over partitions. It never changes the answers.
type Strategy string

const (
	// Auto chooses from the counts of labels, cross edges and input vertices.
	Auto Strategy = "auto"
	// Pregel passes messages along the edges.
	Pregel Strategy = "pregel"
	// Join is a cascade of two-way joins, one in each superstep.
	Join Strategy = "join"
	// Multiway joins the steps before any recursion at once, and the rest as Join does.
	Multiway Strategy = "multiway"
	// Suciu has each partition work out where every input vertex leads in every state. The master joins
	// these local accessibility graphs and searches them.
	Suciu Strategy = "suciu"
	// OnePass is Suciu without the entries that no edge can reach, or that lead nowhere.
	OnePass Strategy = "onepass"
	// IterAcc searches the graphs of OnePass where they are, and gathers nothing at the master.
	IterAcc Strategy = "iteracc"
)
