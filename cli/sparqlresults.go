package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/programs/rpq"
)

// sparqlResults makes one document of lines that each hold the bindings of an answer.
type sparqlResults struct {
	out   io.Writer
	shape rpq.Shape
	begun bool
	// owesComma is set after the end of a line.
	owesComma bool
}

func (r *sparqlResults) head() string {
	variables, _ := json.Marshal(append([]string{}, r.shape.Variables...)) // Strings always have an encoding.
	return fmt.Sprintf(`{"head":{"vars":%s},"results":{"bindings":[`, variables)
}

func (r *sparqlResults) Write(p []byte) (n int, err error) {
	if len(p) == 0 || r.shape.Ask {
		r.begun = r.begun || len(p) > 0
		return len(p), nil
	}
	var text []byte
	if !r.begun {
		text = []byte(r.head() + "\n")
		r.begun = true
	} else if r.owesComma {
		text = []byte(",\n")
	}
	var lines []byte
	lines, r.owesComma = bytes.CutSuffix(p, []byte("\n"))
	_, err = r.out.Write(append(text, bytes.ReplaceAll(lines, []byte("\n"), []byte(",\n"))...))
	return len(p), err
}

func (r *sparqlResults) finish() error {
	end := "\n]}}\n"
	if r.shape.Ask {
		end = fmt.Sprintf(`{"head":{},"boolean":%t}`+"\n", r.begun)
	} else if !r.begun {
		end = r.head() + "]}}\n"
	}
	_, err := io.WriteString(r.out, end)
	return err
}
