package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/httpapi"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

var screenshots = flag.String("screenshots", "", "write pictures of the console to this folder")

const (
	script = "<script>"
	image  = "<img src=x onerror=alert(1)>"
	edges  = "source\tlabel\ttarget\nAda\tknows\t" + script + "\n" + script + "\tknows\t" + image + "\n" + image + "\t<b>\tAda\nAda\tknows\tBo\n"
)

// spin never halts.
type spin struct{}

func (spin) Compute(v *pregel.Vertex[int, int], _ []int) {
	v.SendToNeighbors(1)
	time.Sleep(5 * time.Millisecond)
}

var own = []registry.Program{registry.Vertex("spin", "nothing", spin{})}

type tab struct {
	*testing.T
	ctx context.Context
}

// open fails the test on an uncaught exception, and on any request that leaves the origin.
func open(t *testing.T, origin string) tab {
	binary, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("SUPERSTEP_NEEDS_CHROMIUM") == "" {
		t.Skip("there is no chromium")
	}
	servertest.Check(t, err)
	ctx, stop := chromedp.NewExecAllocator(context.Background(),
		append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(binary), chromedp.NoSandbox,
			chromedp.WindowSize(1360, 900), chromedp.Flag("host-resolver-rules",
				"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	ctx, stop = context.WithTimeout(ctx, 3*time.Minute)
	t.Cleanup(stop)
	var mutex sync.Mutex
	var faults []string
	servertest.Check(t, chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		if e, ok := event.(*runtime.EventExceptionThrown); ok {
			faults = append(faults, e.ExceptionDetails.Exception.Description)
		} else if e, ok := event.(*network.EventRequestWillBeSent); ok &&
			(!strings.HasPrefix(e.Request.URL, origin+"/") || strings.HasSuffix(e.Request.URL, "/x")) {
			faults = append(faults, "a request for "+e.Request.URL)
		}
	}))
	t.Cleanup(func() {
		mutex.Lock()
		defer mutex.Unlock()
		for _, fault := range faults {
			t.Error(fault)
		}
	})
	b := tab{t, ctx}
	b.do(chromedp.EmulateViewport(1360, 780, chromedp.EmulateScale(1.5)), chromedp.Navigate(origin+"/"))
	return b
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	servertest.Check(b, chromedp.Do(b.ctx, actions...))
}

func get[T any](b tab, action chromedp.Action[T]) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, action)
	servertest.Check(b, err)
	return value
}

func (b tab) texts(selector string) string {
	return get(b, chromedp.Evaluate[string](fmt.Sprintf(
		`[...document.querySelectorAll(%q)].map(e => e.textContent).sort().join(" ")`, selector)))
}

// until waits for the sorted texts of some elements.
func (b tab) until(selector string, fit func(string) bool) {
	b.Helper()
	for deadline := time.Now().Add(30 * time.Second); !fit(b.texts(selector)); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("%s has %q, and the problem is %q", selector, b.texts(selector), b.texts("#problem"))
		}
	}
}

func (b tab) see(selector, want string) {
	b.Helper()
	b.until(selector, func(got string) bool { return got == want })
}

func (b tab) seePart(selector, part string) {
	b.Helper()
	b.until(selector, func(got string) bool { return strings.Contains(got, part) })
}

func (b tab) click(selector string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }

func (b tab) fill(selector, keys string) {
	b.Helper()
	b.do(chromedp.Evaluate[chromedp.Void](fmt.Sprintf(`document.querySelector(%q).value = ""`, selector)))
	if keys != "" {
		b.do(chromedp.SendKeys(chromedp.CSS(selector), keys))
	}
}

func (b tab) shoot(name string) {
	if *screenshots != "" {
		b.do(chromedp.Sleep(200 * time.Millisecond))
		servertest.Check(b, os.WriteFile(filepath.Join(*screenshots, name+".png"), get(b, chromedp.CaptureScreenshot()),
			0o600))
	}
}

// tryExamples runs each one of each language.
func (b tab) tryExamples() {
	for _, language := range []string{"match", "query", "reach", "route", "run", "rpq"} {
		b.click("#languages [value=" + language + "]")
		count := get(b, chromedp.Evaluate[int](`document.querySelectorAll("#examples button").length`))
		if count == 0 && language != "route" {
			b.Errorf("%s has no example", language)
		}
		for i := range count {
			b.click(fmt.Sprintf("#examples button:nth-child(%d)", i+1))
			b.seePart("#drawn", "edge")
			if b.texts("#problem") != "" || b.texts("#table td") == "" {
				b.Errorf("example %d of %s: %q, %q", i+1, language, b.texts("#problem"), b.texts("#table"))
			}
			b.shoot(fmt.Sprintf("%s-%s-%d", b.Name(), language, i+1))
		}
	}
}

func (b tab) useConsole() {
	b.seePart("#examples", "knows/^knows")
	b.seePart("#drawn", "edge")
	b.fill("#from", "Ada")
	b.fill("#text", "knows/(knows|*)\r")
	b.see("#mirror mark", "*")
	b.seePart("#problem", "1:14: ")
	b.shoot(b.Name() + "-error")

	b.fill("#text", `knows+/"<b>"?`+"\r")
	b.see("#table td:nth-child(2)", image+" "+script+" Ada Bo")
	b.see("#drawing .vertex > title", image+" "+script+" Ada Bo")
	b.see("#drawing .legend span", "<b> knows")
	b.see("#automaton .state", "0 1 2")
	b.seePart("#plan", "direction: forward")
	if markup := b.texts("main script, main img, main b"); markup != "" {
		b.Errorf("a name has become markup: %q", markup)
	}
	b.tryExamples()

	b.click("#languages [value=run]")
	b.fill("#from", "")
	b.fill("#text", "spin\r")
	b.click("#tab-jobs")
	b.seePart("#job-list [aria-current]", "spinrunning")
	b.see("#job h3", "Active vertices or partitions Messages Time")
	b.seePart("#accounts th", "memory of the job")
	first := b.texts("#job-title")
	b.until("#job-title", func(now string) bool { return now != first })
	b.click("#tab-cluster")
	b.seePart("#hosts", "w2")
	b.shoot(b.Name() + "-cluster")
	b.click("#tab-query")
	b.click("#stop")
	b.see("#table", "Stopped.")
	b.click("#tab-jobs")
	b.until("#job-list .badge", func(states string) bool { return !strings.Contains(states, "running") })
}

func TestServer(t *testing.T) {
	cluster := servertest.StartCluster(t, 2, "", own...)
	source := shuffle.Source{
		Path:     servertest.Write(t, cluster.Dir, "g.tsv", edges),
		Vertices: servertest.Write(t, cluster.Dir, "v.tsv", "id\tlabel\nBo\t<i>\n"),
	}
	secret := security.NewSecret()
	keys, err := security.New(security.Settings{Secret: secret})
	servertest.Check(t, err)
	b := open(t, servertest.Start(t, servertest.Setup{
		Config: serve.Config{Source: source, Sets: 2}, Limits: httpapi.Config{Keys: keys, MaxRows: 100},
		Cluster: cluster, Own: own,
	}).URL)
	b.do(chromedp.WaitVisible(chromedp.CSS("#token")))
	b.fill("#token", keys.Token()+"\r")
	b.see("#summary", "g.tsv · 4 vertices · 4 edges")
	b.useConsole()
	b.see("#hosts .badge", "primary primary primary primary")
}

func TestMaster(t *testing.T) {
	cluster := servertest.StartCluster(t, 2, "", own...)
	servertest.Write(t, cluster.Dir, "g.tsv", edges)
	b := open(t, cluster.Master.Client().Address)
	b.see("#summary", "master · 2 workers")
	b.fill("#graph", "g.tsv\t")
	b.useConsole()
}

// TestImports also takes the picture of the README.
func TestImports(t *testing.T) {
	source := shuffle.Source{Path: "../../../examples/imports/std.tsv"}
	b := open(t, servertest.Start(t, servertest.Setup{Config: serve.Config{Source: source, Parts: 4, Sets: 2}}).URL)
	b.seePart("#drawn", "edge")
	b.fill("#from", "encoding/csv")
	b.fill("#text", "testImports?/imports/imports?\r")
	b.seePart("#table", "unicode/utf8")
	b.seePart("#drawing .start", "encoding/csv")
	b.shoot("console")
	b.tryExamples()
	b.click("#tab-cluster")
	b.shoot("cluster")
	b.click("#tab-jobs")
	b.click("#job-list a:last-child")
	b.seePart("#job table", "multilevel")
	b.shoot("jobs")
}
