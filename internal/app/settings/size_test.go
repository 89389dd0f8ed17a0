package settings

import "testing"

func TestSize(t *testing.T) {
	for _, c := range []struct {
		text  string
		size  Size
		shown string
	}{
		{"0", 0, "0"},
		{"4097", 4097, "4097"},
		{"4096", 4096, "4KiB"},
		{"512MB", 512e6, "512MB"},
		{"2GiB", 2 << 30, "2GiB"},
		{"2Gi", 2 << 30, "2GiB"},
		{" 1.5 gb ", 15e8, "1500MB"},
		{"9223372036854775807", 1<<63 - 1, "9223372036854775807"},
	} {
		var size Size
		if err := size.Set(c.text); err != nil || size != c.size || size.String() != c.shown {
			t.Errorf("%q is %d, shown as %s: %v", c.text, size, size, err)
		}
	}
	for _, text := range []string{"", "GB", "-1", "1,5GB", "5 apples", "8EiB", "9223372036854775808", "1e3"} {
		size := Size(7)
		if err := size.Set(text); err == nil || size != 7 {
			t.Errorf("%q is %d: %v", text, size, err)
		}
	}
}

func FuzzSize(f *testing.F) {
	for _, seed := range []string{"512MB", "1.5 GiB", "9007199254740993kB"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size, again Size
		if size.Set(text) != nil {
			return
		}
		if err := again.Set(size.String()); err != nil || again != size || size < 0 {
			t.Errorf("%q is %d, shown as %s, read as %d: %v", text, size, size, again, err)
		}
	})
}
