package ingest

var rdfFormats = []format{
	{"RDF", []string{".nt", ".ttl", ".nq"}, signature(`(?i)@?(prefix\s+\S*:|base\s)\s*<`), nil},
}
