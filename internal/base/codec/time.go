package codec

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"time"
)

// zonedTime is a time with its location. The reading of the monotonic clock means nothing in another
// process, and is left out.
type zonedTime struct {
	Seconds     int64
	Nanoseconds int
	Location    string
	// Fixed is set if the location has always had this offset, in seconds east of UTC.
	Fixed        bool
	Abbreviation string
	Offset       int
}

func (e *encoder) time(t *time.Time) error {
	z := zonedTime{Seconds: t.Unix(), Nanoseconds: t.Nanosecond()}
	z.Abbreviation, z.Offset = t.Zone()
	if location := t.Location(); location != time.UTC {
		start, end := t.ZoneBounds()
		z.Location = location.String()
		z.Fixed = start.IsZero() && end.IsZero()
		if location == time.Local {
			// Its own name follows the variable TZ.
			z.Location, z.Fixed = "Local", false
		}
	}
	v := reflect.ValueOf(&z).Elem()
	return e.value(layoutOf(v.Type()), v)
}

func (d *decoder) time(t *time.Time) error {
	var z zonedTime
	v := reflect.ValueOf(&z).Elem()
	if err := d.value(layoutOf(v.Type()), v); err != nil {
		return err
	}
	location, err := z.location()
	if err == nil {
		*t = time.Unix(z.Seconds, int64(z.Nanoseconds)).In(location)
		if _, offset := t.Zone(); offset != z.Offset {
			err = errors.New("it has another offset from UTC here")
		}
	}
	if err != nil {
		return fmt.Errorf("a time is in the zone %q: %w; give all processes the same zones, or use UTC",
			z.Location, err)
	}
	return nil
}

// locations keeps a zone from being read from disk for each time, and keeps equal times equal under ==.
var locations sync.Map

func (z zonedTime) location() (*time.Location, error) {
	key := zonedTime{Location: z.Location}
	switch {
	case z.Fixed:
		key = zonedTime{Location: z.Location, Fixed: true, Abbreviation: z.Abbreviation, Offset: z.Offset}
	case z.Location == "":
		return time.UTC, nil
	}
	if known, ok := locations.Load(key); ok {
		return known.(*time.Location), nil
	}
	location, err := z.load()
	if err != nil {
		return nil, err
	}
	known, _ := locations.LoadOrStore(key, location)
	return known.(*time.Location), nil
}

func (z zonedTime) load() (*time.Location, error) {
	if z.Fixed && z.Location == z.Abbreviation {
		return time.FixedZone(z.Location, z.Offset), nil
	}
	return time.LoadLocation(z.Location)
}
