package httpapi

import "github.com/superstep-graph/superstep/internal/server/serve"

var (
	Description    = description
	Languages      = languages
	OfAllLanguages = append(ofAllLanguages, controls...)
	MisreadPlus    = misreadPlus
)

func Patterns(config Config) (patterns []string) {
	for pattern := range (&api{Config: config, server: &serve.Server{}}).routes() {
		patterns = append(patterns, pattern)
	}
	return patterns
}
