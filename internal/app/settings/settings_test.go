package settings

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func newFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("worker", pflag.ContinueOnError)
	flags.String("name", "", "")
	flags.String("secret", "", "")
	flags.String("config", "", "")
	flags.Int("threads", 1, "")
	flags.Int("http-port", 0, "")
	flags.Int("pin-secret", 0, "")
	flags.Bool("pprof", false, "")
	flags.Bool("help", false, "")
	flags.Duration("failure-timeout", time.Second, "")
	flags.StringSlice("data-root", []string{"default"}, "")
	flags.StringArray("join", nil, "")
	flags.Var(new(Size), "memory", "")
	return flags
}

// changed lists the flags that were set, in the order of their names.
func changed(flags *pflag.FlagSet) string {
	var entries []string
	flags.Visit(func(flag *pflag.Flag) { entries = append(entries, flag.Name+"="+flag.Value.String()) })
	return strings.Join(entries, " ")
}

// sources holds arguments and variables, each separated by spaces, and a file's text.
type sources struct{ arguments, environ, file string }

func (s sources) apply(t *testing.T) (*pflag.FlagSet, error) {
	t.Chdir(t.TempDir())
	flags := newFlags()
	if err := flags.Parse(strings.Fields(s.arguments)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("w.yaml", []byte(s.file), 0o600); err != nil {
		t.Fatal(err)
	}
	return flags, Apply(flags, strings.Fields(s.environ), "w.yaml", func(name string) bool {
		return name == "checkpoint-every"
	})
}

func TestApply(t *testing.T) {
	for name, c := range map[string]struct {
		sources
		want string
	}{
		"precedence": {
			sources{
				"--name=flag", "SUPERSTEP_NAME=variable SUPERSTEP_THREADS=2", "name: file\nthreads: 3\npprof: true",
			},
			"name=flag pprof=true threads=2",
		},
		"a flag given its default still wins": {sources{"--threads=1", "SUPERSTEP_THREADS=2", ""}, "threads=1"},
		"lists replace, and do not add": {
			sources{"--join=a", "SUPERSTEP_JOIN=b SUPERSTEP_DATA_ROOT=c,,d,", "join: [e]\ndata-root: [f]"},
			"data-root=[c,d] join=[a]",
		},
		"items keep their commas": {
			sources{file: "data-root:\n  - a,b\n  - c\njoin: d,e"}, `data-root=["a,b",c] join=["d,e"]`,
		},
		"an empty list":         {sources{file: "data-root: []"}, "data-root=[]"},
		"text stays as written": {sources{file: "name: 1e3\nsecret: !!str 007"}, "name=1e3 secret=007"},
		"units": {
			sources{file: "memory: 1.5 GiB\nfailure-timeout: 90s"}, "failure-timeout=1m30s memory=1536MiB",
		},
		"aliases":               {sources{file: "name: &n x\njoin: [*n]"}, "join=[x] name=x"},
		"saved on Windows":      {sources{file: "\ufeff---\r\nname: x\r\nthreads: 2\r\n---\r\n"}, "name=x threads=2"},
		"only comments":         {sources{file: "# name: x\n"}, ""},
		"a key without a value": {sources{file: "data-root:\n#  - a\n"}, ""},
		"an empty variable":     {sources{"", "SUPERSTEP_THREADS=", "threads: 3"}, "threads=3"},
		"equals signs":          {sources{environ: "SUPERSTEP_SECRET=ab=="}, "secret=ab=="},
		"others' variables":     {sources{environ: "HOME=/ SUPERSTEP=1 SUPERSTEP_CHECKPOINT_EVERY=5"}, ""},
		"a port of ours":        {sources{environ: "SUPERSTEP_HTTP_PORT=80"}, "http-port=80"},
		"Kubernetes": {sources{environ: `SUPERSTEP_SERVICE_HOST=h SUPERSTEP_MASTER_SERVICE_HOST=h SUPERSTEP_MASTER_SERVICE_PORT=1
			SUPERSTEP_MASTER_SERVICE_PORT_GOSSIP_UDP=1 SUPERSTEP_PORT=tcp://h:1 SUPERSTEP_HTTP_PORT=tcp://h:1
			SUPERSTEP_MASTER_PORT_7946_UDP=udp://h:1 SUPERSTEP_MASTER_PORT_7946_TCP_ADDR=h`}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			flags, err := c.apply(t)
			if got := changed(flags); err != nil || got != c.want {
				t.Errorf("got %q and %v, want %q", got, err, c.want)
			}
		})
	}
}

func TestMistakes(t *testing.T) {
	for want, s := range map[string]sources{
		`the variable SUPERSTEP_THREAD is not a setting; the nearest: "SUPERSTEP_THREADS"`: {environ: "SUPERSTEP_THREAD=2"},
		`the variable SUPERSTEP_name is not a setting; the nearest: "SUPERSTEP_NAME"`:      {environ: "SUPERSTEP_name=x"},

		`the variable SUPERSTEP_HELP is not a setting`:               {environ: "SUPERSTEP_HELP=1"},
		`SUPERSTEP_THREADS: "two" is not valid: give a whole number`: {environ: "SUPERSTEP_THREADS=two"},
		`SUPERSTEP_THREADS: "99999999999999999999" is not valid: it is out of range`: {
			environ: "SUPERSTEP_THREADS=99999999999999999999",
		},
		`w.yaml:2: unknown setting "data_root"; the nearest: "data-root"`: {file: "name: x\ndata_root: y"},
		`w.yaml:1: unknown setting "checkpoint-every"`:                    {file: "checkpoint-every: 1"},
		`w.yaml:1: unknown setting "config"`:                              {file: "config: other.yaml"},
		`w.yaml:3: name is already set on line 1`: {
			arguments: "--name=z", file: "name: x\n\nname: y",
		},
		`w.yaml:1: pprof: "yes" is not valid: give true or false`:                                {file: "pprof: yes"},
		`w.yaml:1: memory: "lots" is not valid: give a size such as 512MB, 1.5GiB or 4096`:       {file: "memory: lots"},
		`w.yaml:1: failure-timeout: "10" is not valid: give a duration such as 500ms, 30s or 5m`: {file: "failure-timeout: 10"},
		`w.yaml:1: name: expected a single value; put it in quotes if it begins with a bracket`:  {file: "name: [a, b]"},
		`w.yaml:1: join: expected a list of plain values`:                                        {file: "join:\n  - host: a"},
		`w.yaml:1: expected lines of the form "name: value"`:                                     {file: "- name"},
		`w.yaml:1: expected the name of a setting`:                                               {file: "[a]: b"},
		`w.yaml:2: a second YAML document begins here, and only one is read`:                     {file: "name: x\n---\nthreads: 2"},
		`w.yaml:2: found character that cannot start any token`:                                  {file: "join:\n\t- a"},
	} {
		if _, err := s.apply(t); err == nil || err.Error() != want {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}

func TestSecretsStayOutOfMessages(t *testing.T) {
	cases := []sources{{environ: "SUPERSTEP_PIN_SECRET=hunter2"}, {environ: "SUPERSTEP_SECRT=hunter2"}}
	for _, file := range []string{
		"pin-secret: hunter2", "secrt: hunter2", "secret: *hunter2", "secret: &hunter2", "secret: !hunter2",
		"secret: [hunter2]",
		"secret: {hunter2}", "secret: 'hunter2", "secret: @hunter2", "secret:hunter2", "secret=hunter2: x",
		"secret: a\nsecret: hunter2",
	} {
		cases = append(cases, sources{file: file})
	}
	for _, s := range cases {
		if _, err := s.apply(t); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: %v", s, err)
		}
	}
}

func TestFileIsOptionalButMustExist(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Apply(newFlags(), nil, "", nil); err != nil {
		t.Error(err)
	}
	if err := Apply(newFlags(), nil, "absent.yaml", nil); err == nil || !strings.Contains(err.Error(), "absent.yaml") {
		t.Errorf("got %v", err)
	}
}

func TestApplyEnvironmentReadsOnlyItsNames(t *testing.T) {
	flags := newFlags()
	environ := []string{"SUPERSTEP_JOIN=a, b", "SUPERSTEP_THREADS=bad", "SUPERSTEP_UNKNOWN=1", "SUPERSTEP_ABSENT=1"}
	err := ApplyEnvironment(flags, environ, "join", "name", "absent")
	if got := changed(flags); err != nil || got != "join=[a,b]" {
		t.Errorf("got %q and %v", got, err)
	}
	if join, err := flags.GetStringArray("join"); !slices.Equal(join, []string{"a", "b"}) {
		t.Errorf("got %q and %v", join, err)
	}
}

func FuzzYAML(f *testing.F) {
	for _, seed := range []string{"name: x\nthreads: 2", "join: &a [*a]", "data-root:\n- a\n- 'b'\n---\n",
		"memory: 1GB\n<<: {name: y}"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		keepsTheCommandLine(t, "w.yaml:", func(flags *pflag.FlagSet) error { return applyYAML(flags, "w.yaml", text) })
	})
}

func FuzzVariables(f *testing.F) {
	for _, seed := range []string{"NAME=x", "JOIN=a,b", "=1", "A_PORT_1_TCP=tcp://h:1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, entry string) {
		keepsTheCommandLine(t, prefix, func(flags *pflag.FlagSet) error {
			return Apply(flags, []string{prefix + entry}, "", nil)
		})
	})
}

// keepsTheCommandLine also checks that an error names its source.
func keepsTheCommandLine(t *testing.T, source string, apply func(*pflag.FlagSet) error) {
	flags := newFlags()
	if err := flags.Set("name", "given"); err != nil {
		t.Fatal(err)
	}
	if err := apply(flags); err != nil && !strings.Contains(err.Error(), source) {
		t.Errorf("%q does not name its source", err)
	}
	if got := flags.Lookup("name").Value.String(); got != "given" {
		t.Errorf("name became %q", got)
	}
}
