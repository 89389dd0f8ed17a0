// Package s3 lets graph.Load and Graph.Save take s3://BUCKET/KEY URLs. It is imported for that
// effect alone, and brings in the AWS SDK:
//
//	import _ "github.com/superstep-graph/superstep/s3"
//
// The packages cli, master and worker import it already. docs/cluster.md describes the URLs.
package s3

import (
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/files/s3client"
)

func init() { objectstore.Register(new(s3client.Objects)) }
