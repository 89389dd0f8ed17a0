package cli

import (
	"cmp"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	_ "github.com/superstep-graph/superstep/s3" // Commands take URLs for files.
)

// checkURLs comes before any other message could repeat a URL with a password in it.
func (o *options) checkURLs() error {
	if err := cmp.Or(objectstore.Check(o.output, o.stats, o.metricsFile, o.load.Vertices, o.partitioner), rowdir.CheckPath(o.outputParts)); err != nil {
		return usageError{err}
	}
	return nil
}
