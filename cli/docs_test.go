package cli_test

import (
	"os"
	"os/exec"
	"regexp"
	"testing"
)

func TestTheTutorialIsTrue(t *testing.T) {
	text, err := os.ReadFile("../docs/query-tutorial.md")
	examples := regexp.MustCompile("(?s)```query\n(.*?)```\n```tree\n(.*?)```").FindAllStringSubmatch(string(text), -1)
	if len(examples) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, example := range examples {
		got, err := exec.Command("superstep", "query", "../examples/papers/papers.json", example[1]).CombinedOutput()
		if string(got) != example[2] {
			t.Errorf("%s\ngives\n%s%v", example[1], got, err)
		}
	}
}
