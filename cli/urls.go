package cli

import (
	"cmp"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	_ "github.com/superstep-graph/superstep/s3" // Commands take URLs for files.
)

// checkURLs comes before any other message could repeat a URL with a password in it.
func (o *options) checkURLs() error {
	badURL := objectstore.Check(o.output, o.stats, o.metricsFile, o.load.Vertices, o.partitioner)
	if err := cmp.Or(badURL, rowdir.CheckPath(o.outputParts)); err != nil {
		return usageError{err}
	}
	return nil
}
