package uncal

import "bufio"

// printer writes text, and remembers a failure so that the loops that use it can stop. Flush reports it.
type printer struct {
	out    *bufio.Writer
	failed bool
}

func (p *printer) write(texts ...string) {
	for _, text := range texts {
		if _, err := p.out.WriteString(text); err != nil {
			p.failed = true
		}
	}
}
