#!/bin/sh
# Writes std.tsv, the import graph of the installed Go's standard library.
set -eu
cd "$(dirname "$0")"
export GOOS=linux GOARCH=amd64 CGO_ENABLED=0
{
  echo "# The imports of the standard library of $(go env GOVERSION), by the Go Authors. Made by update.sh."
  printf 'source\tlabel\ttarget\n'
  go list -f '{{$p := .ImportPath}}{{range .Imports}}{{$p}}	imports	{{.}}
{{end}}{{range .TestImports}}{{$p}}	testImports	{{.}}
{{end}}' std
} >std.tsv
