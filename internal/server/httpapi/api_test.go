package httpapi_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/httpapi"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

var document = sync.OnceValue(func() *openapi3.T {
	d, err := openapi3.NewLoader().LoadFromData(httpapi.Description)
	if err != nil {
		panic(err)
	}
	return d
})

// spin never halts, and crash panics.
type (
	spin  struct{}
	crash struct{}
)

func (spin) Compute(*pregel.Vertex[int, int], []int)  { time.Sleep(time.Millisecond) }
func (crash) Compute(*pregel.Vertex[int, int], []int) { panic("boom") }

var own = []registry.Program{registry.Vertex("spin", "nothing", spin{}), registry.Vertex("crash", "nothing", crash{})}

type client struct {
	*servertest.Server
	t      testing.TB
	header http.Header
}

func start(t testing.TB, cluster *servertest.Cluster, limits httpapi.Config) client {
	dir := t.TempDir()
	if cluster != nil {
		dir = cluster.Dir
	}
	source := shuffle.Source{
		Path: servertest.Write(t, dir, "g.csv",
			"source,label,target,weight\nAda,knows,Bo,1\nBo,knows,Cy,2\nCy,likes,\"a\n\"\"b\",4\n"),
		Vertices: servertest.Write(t, dir, "v.csv", "id,label\nBo,Cafe\n"),
	}
	return client{
		servertest.Start(t, servertest.Setup{
			Config: serve.Config{Source: source, Sets: 1}, Cluster: cluster, Limits: limits, Own: own,
		}), t, http.Header{},
	}
}

// do holds every response to the description, and every request that succeeds.
func (c client) do(ctx context.Context, target, body string) (status int, text string) {
	method := map[bool]string{true: "GET", false: "POST"}[body == ""]
	newRequest := func() *http.Request {
		r, _ := http.NewRequestWithContext(ctx, method, c.URL+target, strings.NewReader(body))
		r.Header = c.header.Clone()
		r.Header.Set("Content-Type", "application/json")
		return r
	}
	response, err := http.DefaultClient.Do(newRequest())
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	data, _ := io.ReadAll(response.Body)
	router, err := legacy.NewRouter(document())
	input := &openapi3filter.RequestValidationInput{
		Request: newRequest(), Options: &openapi3filter.Options{
			AuthenticationFunc: openapi3filter.NoopAuthenticationFunc,
		},
	}
	if err == nil {
		input.Route, input.PathParams, err = router.FindRoute(input.Request)
	}
	if err == nil && response.StatusCode == http.StatusOK {
		err = openapi3filter.ValidateRequest(ctx, input)
	}
	if err == nil {
		err = openapi3filter.ValidateResponse(ctx, &openapi3filter.ResponseValidationInput{
			RequestValidationInput: input, Status: response.StatusCode, Header: response.Header,
			Body:    io.NopCloser(bytes.NewReader(data)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		})
	}
	if err != nil {
		c.t.Errorf("%s is not as described: %v", target, err)
	}
	return response.StatusCode, strings.TrimSpace(string(data))
}

// want takes the whole answer, or a regular expression that begins with ~.
func (c client) want(target, body string, status int, answer string) string {
	c.t.Helper()
	pattern, isPattern := strings.CutPrefix(answer, "~")
	got, text := c.do(c.t.Context(), target, body)
	if got != status || isPattern && !regexp.MustCompile(pattern).MatchString(text) || !isPattern && text != answer {
		c.t.Errorf("%s %.80s:\ngot  %d %s\nwant %d %s", target, body, got, text, status, answer)
	}
	return text
}

func everywhere(t *testing.T, test func(*testing.T, *servertest.Cluster)) {
	t.Run("embedded", func(t *testing.T) { test(t, nil) })
	t.Run("cluster", func(t *testing.T) { test(t, servertest.StartCluster(t, 2, "", own...)) })
}

func TestRoutes(t *testing.T) {
	everywhere(t, func(t *testing.T, cluster *servertest.Cluster) {
		c := start(t, cluster, httpapi.Config{})
		c.want("/v1/rpq?path=knows/knows&from=Ada", "", 200, `{"rows":[["Ada","Cy"]]}`)
		c.want("/v1/rpq?path=likes", "", 200, `{"rows":[["Cy","a\n\"b"]]}`)
		c.want("/v1/rpq?path=likes&from=Ada&count=false", "", 200, `{"rows":[]}`)
		c.want("/v1/rpq?path=knows%2B&count=true", "", 200, `{"count":3}`)
		c.want("/v1/rpq?path=knows+&from=Ada", "", 200, `~"warnings":\["a \+ in a URL is a space`)
		c.want("/v1/rpq?path=knows%2B&limit=3", "", 200, `~^{"rows":\[(\[[^]]+\],?){3}\]}$`)
		c.want("/v1/rpq?path=knows%2B&limit=2", "", 200, `~^{"rows":\[(\[[^]]+\],?){2}\],"truncated":true}$`)
		c.want("/v1/rpq?path=knws&from=Ada", "", 200, `~^{"rows":\[\],"warnings":\[".*knows`)
		c.want("/v1/rpq?path=knows&explain=true", "", 200, `~^{"plan":"path\\n  knows\\nautomaton`)
		c.want("/v1/rpq", `{"path": "knows+", "from": "Ada", "to": ["Cy"], "witness": true, "limit": 5}`, 200,
			`{"rows":[["Ada","Cy",["Ada","knows","Bo","knows","Cy"]]]}`)
		c.want("/v1/match", `{"query": "SELECT ?x ?y { Ada knows ?x }"}`, 200,
			`{"rows":[["Bo",null]],"columns":["x","y"]}`)
		c.want("/v1/match", `{"query": "SELECT * { Ada knows Bo }"}`, 200, `{"rows":[[]],"columns":[]}`)
		c.want("/v1/match?query="+url.QueryEscape("ASK { Bo knows Ada }"), "", 200,
			`{"rows":[[false]],"columns":["matches"]}`)
		c.want("/v1/query", `{"query": "select {found: {}} where {likes: $x} in $db", "root": "Cy"}`, 200,
			`~^{"rows":\[\["0","found","\d+"\]\]}$`)
		c.want("/v1/reach?path=Cafe&from=Ada&to=Cy&witness=true", "", 200, `{"rows":[[true,["Ada","Bo","Cy"]]]}`)
		c.want("/v1/route?path=Cafe&from=Ada&to=Cy", "", 200,
			`{"rows":[[3,["Ada","Bo","Cy"],[{"category":"Cafe","vertex":"Bo"}]]]}`)
		c.want("/v1/route?path=Cafe&from=Cy", "", 200, `{"rows":[[null,[],[]]]}`)
		c.want("/v1/run/neighbors?from=Ada&hops=0", "", 200, `{"rows":[["Ada",0]]}`)
		c.want("/v1/run/sssp", `{"from": "Cy"}`, 200, `~\["Ada","inf"\]`)
		c.want("/v1/info", "", 200, `~\["edges labelled knows",2\]`)

		c.want(
			"/v1/update", `{"remove_vertices": ["Bo"], "add_edges": [{"source": "Ada", "label": "knows", "target": "Di"}]}`, 200, `{"version":1}`)
		var answer struct{ Details struct{ Job string } }
		text := c.want("/v1/rpq?path=knows&details=true", "", 200,
			`~^{"rows":\[\["Ada","Di"\]\],"columns":\["source","target"\],"details":{"version":1,.*"scope":"whole"`)
		servertest.Check(t, json.Unmarshal([]byte(text), &answer))
		c.want("/v1/jobs", "", 200, `~"program":"sssp".*"program":"rpq".*"state":"succeeded"`)
		c.want("/v1/jobs/"+answer.Details.Job+"/supersteps", "", 200, `~"phase":"local-search"`)
		c.want("/v1/status", "", 200, `~"ready":true,"version":1,"vertices":4,"edges":2`)
		c.want("/healthz", "", 200, "ok")
		c.want("/readyz", "", 200, "ok")
		c.want("/metrics", "", 200, `~superstep_serve_query_duration_seconds_count{program="route"} 2`)
		if problems, err := testutil.GatherAndLint(c.Registry); len(problems) > 0 || err != nil {
			t.Error(problems, err)
		}
	})
}

func TestRefusals(t *testing.T) {
	everywhere(t, func(t *testing.T, cluster *servertest.Cluster) {
		c := start(t, cluster, httpapi.Config{MaxRows: 10, MaxBytes: 40})
		c.want("/v1/rpq?path=a/(b", "", 400, `~"line":1,"column":\d}$`)
		c.want("/v1/rpq?path=a&from=%zz", "", 400, `~invalid URL escape`)
		c.want("/v1/rpq?from=Ada", "", 400, `{"error":"rpq needs the parameter path"}`)
		c.want("/v1/rpq?path=a&form=Ada", "", 400, `~no parameter \\"form\\".*from`)
		c.want("/v1/rpq?path=a&tally=true", "", 400, `~no parameter \\"tally\\"`)
		c.want("/v1/rpq?path=a&path=b", "", 400, `~takes one path`)
		c.want("/v1/rpq?path=a&count=yes", "", 400, `~count must be true or false`)
		c.want("/v1/rpq?path=a&limit=11", "", 400, `~limit of 10`)
		c.want("/v1/rpq?path=a&timeout=2h", "", 400, `~limit of 1m0s`)
		c.want("/v1/rpq?path=_*", "", 422, `~beyond the limit of 40 B`)
		c.want("/v1/rpq?from=Ada", `{"path": "a"}`, 400, `~in the body`)
		c.want("/v1/rpq", `{"path": "a", "from": []}`, 400, `~empty list`)
		c.want("/v1/rpq", `{"path": {}}`, 400, `~path must be text`)
		c.want("/v1/rpq", `{"path": "a"} x`, 400, `~cannot be read`)
		c.want("/v1/match", `{"query": "SELECT *\n{ ?x }"}`, 400, `~"line":2,`)
		c.want("/v1/reach?path=_&from=Ada&to=Nobody", "", 422, `~no vertex \\"Nobody\\"`)
		c.want("/v1/run/neighbours", "", 404, `~neighbors`)
		c.want("/v1/run/partition?parts=2", "", 404, `~no program`)
		c.want("/v1/run/walk?from=Ada&steps=x", "", 400, `~steps cannot be`)
		c.want("/v1/run/crash", "", 500, `~panicked with: boom`)
		c.want("/v1/run/spin?timeout=20ms", "", 504, `{"error":"no answer within the timeout of 20ms"}`)
		c.want("/v1/jobs/x/supersteps", "", 404, `~no job`)
		c.want("/v1/update", `{"add_edges": [{"source": "a", "target": "b"}, {"source": "a"}]}`, 400,
			`~add_edges\[1\] needs`)
		c.want("/v1/update", `{"add_edge": []}`, 400, `~unknown field`)
		c.want("/v1/status", "", 200, `~"version":0`)
	})
}

func TestTextThatIsNotUTF8IsRefused(t *testing.T) {
	c := start(t, nil, httpapi.Config{})
	c.want("/v1/update", "{\"add_edges\": [{\"source\": \"M\xfcller\", \"target\": \"M\xf6ller\"}]}", 400,
		`~byte 29 is not UTF-8`)
	c.want("/v1/update", `{"remove_vertices": ["a\ud800"]}`, 400, `~half of a surrogate pair`)
	c.want("/v1/rpq", "{\"path\": \"knows\", \"from\": \"\xff\"}", 400, `~not UTF-8`)
	c.want("/v1/rpq?path=knows&from=%ff", "", 400, `~not UTF-8`)
	c.want("/v1/update", `{"add_edges": [{"source": "\ud83d\ude00", "label": "z", "target": "\\ud800"}]}`, 200,
		`{"version":1}`)
	c.want("/v1/rpq?path=z", "", 200, `{"rows":[["😀","\\ud800"]]}`)
}

func TestAStalledBodyLosesItsSlot(t *testing.T) {
	c := start(t, nil, httpapi.Config{MaxRunning: 1, Timeout: time.Second})
	var clients sync.WaitGroup
	for _, route := range []string{"/v1/rpq", "/v1/update"} {
		conn, err := net.Dial("tcp", strings.TrimPrefix(c.URL, "http://"))
		servertest.Check(t, err)
		servertest.Check(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
		_, err = io.WriteString(conn, "POST "+route+" HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{")
		servertest.Check(t, err)
		clients.Go(func() {
			defer func() { _ = conn.Close() }()
			if answer, err := io.ReadAll(conn); err != nil || !bytes.HasPrefix(answer, []byte("HTTP/1.1 408")) {
				t.Errorf("%s: %q, %v", route, answer, err)
			}
		})
	}
	clients.Wait()
	c.want("/v1/rpq", `{"path": "("}`, 400, `~"line":1`)
	c.want("/v1/update", `{"add_edge": []}`, 400, `~unknown field`)
}

func TestLimitsOfARequest(t *testing.T) {
	c := start(t, nil, httpapi.Config{MaxRows: 10, MaxBytes: int64(len(`["Ada","Bo"]` + "\n"))})
	padded := func(object string, size int) string { return object + strings.Repeat(" ", size-len(object)) }
	c.want("/v1/rpq", padded(`{"path": "likes", "from": "Bo"}`, 1<<20), 200, `{"rows":[]}`)
	c.want("/v1/rpq", padded(`{"path": "likes", "from": "Bo"}`, 1<<20+1), 413, `~limit of 1 MiB`)
	c.want("/v1/update", padded(`{}`, 4<<20), 200, `{"version":1}`)
	c.want("/v1/update", padded(`{}`, 4<<20+1), 413, `~limit of 4 MiB`)
	c.want("/v1/rpq?path=knows&from=Ada&limit=10&timeout=1m", "", 200, `{"rows":[["Ada","Bo"]]}`)
	c.want("/v1/rpq?path=knows&from=Ada&timeout=1m1ns", "", 400, `~limit of 1m0s`)
	c.want("/v1/rpq?path=knows&from=Ada&limit=0", "", 400, `~from 1 to`)
	c.want("/v1/rpq?path=knows{0}&from=Ada", "", 422, `~beyond the limit of 13 B`)
}

func TestPrefixesOfTheServerAreDefaults(t *testing.T) {
	c := start(t, nil, httpapi.Config{Namespaces: rdf.Namespaces{Prefixes: map[string]string{"x": "kn"}}})
	c.want("/v1/rpq?path=x:ows&count=true", "", 200, `{"count":2}`)
	c.want("/v1/rpq?path=x:kes&count=true&prefix=x=li", "", 200, `{"count":1}`)
}

func TestOverloadEndsWhenTheClientLeaves(t *testing.T) {
	everywhere(t, func(t *testing.T, cluster *servertest.Cluster) {
		c := start(t, cluster, httpapi.Config{MaxRunning: 1})
		ctx, leave := context.WithCancel(t.Context())
		var spinning sync.WaitGroup
		spinning.Go(func() { c.do(ctx, "/v1/run/spin", "") })
		servertest.Await(t, "it runs", func() bool {
			return slices.ContainsFunc(c.Jobs(), func(j serve.Job) bool {
				return j.Request.Program == "spin" && len(j.Supersteps()) > 2
			})
		})
		c.want("/v1/rpq?path=knows", "", 429, `~limit of 1 at once`)
		c.want("/v1/update", `{"remove_vertices": ["Ada"]}`, 200, `{"version":1}`)
		leave()
		spinning.Wait()
		servertest.Await(t, "there is room", func() bool {
			status, _ := c.do(t.Context(), "/v1/rpq?path=knows", "")
			return status == 200
		})
	})
}

func TestGuards(t *testing.T) {
	c := start(t, nil, httpapi.Config{})
	c.header.Set("Sec-Fetch-Site", "cross-site")
	c.want("/v1/update", `{}`, 403, `~another origin`)

	keys, err := security.New(security.Settings{Secret: security.NewSecret()})
	servertest.Check(t, err)
	c = start(t, nil, httpapi.Config{Keys: keys})
	for _, target := range []string{"/v1/rpq?path=a", "/v1/status", "/v1/jobs", "/v1/info", "/v1/run/wcc"} {
		c.want(target, "", 401, `~token`)
	}
	c.want("/v1/update", `{}`, 401, `~token`)
	c.want("/healthz", "", 200, "ok")
	c.header.Set("Authorization", "Bearer "+keys.Token())
	c.want("/v1/rpq?path=knows&count=true", "", 200, `{"count":2}`)
}

func TestDescriptionHasAllRoutesAndParameters(t *testing.T) {
	servertest.Check(t, document().Validate(t.Context()))
	var described []string
	for path, item := range document().Paths.Map() {
		for method := range item.Operations() {
			if strings.HasPrefix(path, "/v1/") {
				described = append(described, method+" "+path)
			}
		}
	}
	programs, _ := builtin.With(nil)
	metrics, _ := prom.NewServer(prometheus.NewRegistry())
	same := func(what string, got, want []string) {
		slices.Sort(got)
		if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: %v are described, and %v exist", what, got, want)
		}
	}
	same("routes", described, httpapi.Patterns(httpapi.Config{Programs: programs, Metrics: metrics}))
	for language, params := range httpapi.Languages {
		var names []string
		for _, p := range document().Paths.Value("/v1/" + language).Get.Parameters {
			names = append(names, p.Value.Name)
		}
		same(language, names, slices.Concat(params, httpapi.OfAllLanguages))
	}
}

func TestMisreadPlus(t *testing.T) {
	for query, want := range map[string]bool{
		"path=a+": true, "from=x&path=a+/b": true, "path=(a+)": true, "path=a+&to=b": true,
		"path=a+b": false, "path=a+/+b": false, "path=a&from=x+": false, "path=a%2B+": false,
	} {
		if got := httpapi.MisreadPlus(query) != nil; got != want {
			t.Errorf("%s: %v", query, got)
		}
	}
}

func FuzzRequests(f *testing.F) {
	c := start(f, nil, httpapi.Config{Timeout: 200 * time.Millisecond})
	f.Add(uint8(0), "path=knows%2B&from=Ada&limit=1", "")
	f.Add(uint8(1), "", `{"query": "ASK { ?a knows ?b }", "details": true}`)
	f.Add(uint8(5), "from=Ada&restart=0.5", "")
	f.Add(
		uint8(6), "", `{"set_vertices": [{"name": "Ada", "labels": [], "properties": {"a": ""}}], "remove_edges": [{"source": "Ada", "target": "Bo"}]}`)
	routes := []string{"rpq", "match", "query", "reach", "route", "run/rwr", "update"}
	f.Fuzz(func(t *testing.T, route uint8, query, body string) {
		r, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, c.URL+"/v1/"+routes[int(route)%len(routes)],
			strings.NewReader(body))
		if body == "" && route%7 != 6 {
			r.URL.RawQuery = strings.Map(func(r rune) rune { return min(max(r, 0x21), 0x7e) }, query)
			r.Method = "GET"
		}
		response, err := http.DefaultClient.Do(r)
		servertest.Check(t, err)
		defer func() { _ = response.Body.Close() }()
		if data, _ := io.ReadAll(response.Body); response.StatusCode == http.StatusInternalServerError ||
			!json.Valid(data) {
			t.Fatalf("%d %s", response.StatusCode, data)
		}
	})
}
