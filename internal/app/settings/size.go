package settings

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes, as a flag's value: "512MB", "2GiB" or plain "4096". MB and M count in
// thousands, MiB and Mi in 1024s.
type Size int64

var units = []struct {
	name string
	size Size
}{
	{"TiB", humanize.TiByte}, {"TB", humanize.TByte},
	{"GiB", humanize.GiByte}, {"GB", humanize.GByte},
	{"MiB", humanize.MiByte}, {"MB", humanize.MByte},
	{"KiB", humanize.KiByte}, {"kB", humanize.KByte},
}

// Set implements pflag.Value.
func (s *Size) Set(text string) error {
	bytes, err := humanize.ParseBytes(strings.TrimSpace(text))
	// The library skips commas, and would read "1,5GB" as 15 GB.
	if err != nil || bytes > math.MaxInt64 || strings.Contains(text, ",") {
		return errors.New("give a size such as 512MB, 1.5GiB or 4096")
	}
	*s = Size(bytes)
	return nil
}

// String uses the largest unit that is exact, so that Set reads the same size back.
func (s Size) String() string {
	for _, unit := range units {
		if s != 0 && s%unit.size == 0 {
			return strconv.FormatInt(int64(s/unit.size), 10) + unit.name
		}
	}
	return strconv.FormatInt(int64(s), 10)
}

// Type implements pflag.Value.
func (Size) Type() string { return "size" }
