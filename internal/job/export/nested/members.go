package nested

import (
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// MemberColumns returns those of the rows from WriteMembers.
func MemberColumns() []string { return []string{"member", "labels", "properties", "edges"} }

// WriteMembers writes a row for each member, with the edges by which it is one.
func WriteMembers(out *rows.Table, c nest.Contents) error {
	e := out.Encoder()
	links := slices.Collect(c.Links())
	for len(links) > 0 {
		member, n := links[0].Member, 1
		for n < len(links) && links[n].Member == member {
			n++
		}
		e.Text(member.Name())
		e.JSON(appendList(nil, member.Labels()))
		e.JSON(appendProperties(nil, member.Properties()))
		e.JSON(appendLinks(nil, slices.Values(links[:n]), false))
		links = links[n:]
		if e.End() != nil {
			break
		}
	}
	return e.Close()
}

func appendProperties(b []byte, properties map[string]string) []byte {
	b = append(b, '{')
	for i, name := range slices.Sorted(maps.Keys(properties)) {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendString(append(appendString(b, name), ':'), properties[name])
	}
	return append(b, '}')
}
