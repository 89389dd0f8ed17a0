package check

import (
	"regexp"
	"strings"
	"testing"
)

// The examples in comments never reach the parser of settings, so nothing else would notice them age.
func TestCommentedSettingsAreFlags(t *testing.T) {
	for _, role := range []string{"master", "worker"} {
		examples := regexp.MustCompile(`(?m)^# ([a-z-]+): (.+)$`).FindAllStringSubmatch(read(t, "../"+role+".yaml"), -1)
		if len(examples) == 0 {
			t.Errorf("%s.yaml has no examples", role)
		}
		args := []string{role}
		for _, example := range examples {
			args = append(args, "--"+example[1]+"="+strings.Trim(example[2], "[]"))
		}
		// Flags are parsed before help is given.
		shell{}.superstep(t, append(args, "--help")...)
	}
}
