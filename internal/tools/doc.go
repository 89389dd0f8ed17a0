// Package tools holds commands for those who work on Superstep. They may import any layer, and no layer imports
// them.
package tools
