package cli

import (
	"cmp"

	"github.com/superstep-graph/superstep/internal/parts"
	"github.com/superstep-graph/superstep/internal/remote"
	_ "github.com/superstep-graph/superstep/s3" // Commands take URLs for files.
)

// checkURLs comes before any other message could repeat a URL with a password in it.
func (o *options) checkURLs() error {
	if err := cmp.Or(remote.Check(o.output, o.stats, o.metricsFile, o.load.Vertices, o.partitioner), parts.CheckPath(o.outputParts)); err != nil {
		return usageError{err}
	}
	return nil
}
