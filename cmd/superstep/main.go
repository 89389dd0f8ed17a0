// Superstep runs vertex programs and path queries on graphs. See superstep --help.
package main

import "github.com/superstep-graph/superstep/cli"

func main() { cli.Main() }
