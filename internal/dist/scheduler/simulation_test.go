package scheduler

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// jobSteps is the length of every simulated job. Each of its last steps finds one row, its own number.
const (
	jobSteps  = 12
	firstRow  = 5
	keptJobs  = 2
	maxEvents = 20000
)

// world plays the master, the store, the workers and the network, with faults drawn from a seed.
type world struct {
	*testing.T
	r         *rand.Rand
	now       time.Time
	scheduler *Scheduler
	next      time.Time
	log       []string

	// The store outlives masters. A checkpoint has the step at which it was taken, and its pieces.
	records     map[string][]byte
	checkpoints map[string]*stored
	segments    map[string][]int

	// shown is what clients have seen.
	shown   map[string]Job
	workers map[string]bool // Whether each is draining.
	serial  int
	// maxJobs is drawn anew for each master, and running has the attempts by epoch.
	maxJobs int
	running map[uint64]*run
	// mostRunning is the most attempts that there have been at once.
	mostRunning int
	// late has the events that are on their way, perhaps from attempts that are over.
	late []func()
	// flaky is set while faults are drawn, and harmed once one could fail a job.
	flaky, harmed bool
}

type stored struct {
	step, pieces, partitions int
	damaged                  bool
}

type run struct {
	Start
	step, saves    int
	output         Output
	uncut          []int
	pending, ended bool
}

func (w *world) fatalf(format string, args ...any) {
	w.Helper()
	w.Fatalf("%s\n%s", strings.Join(w.log[max(len(w.log)-40, 0):], "\n"), fmt.Sprintf(format, args...))
}

func (w *world) startMaster() {
	var recorded []Job
	for _, id := range slices.Sorted(maps.Keys(w.records)) {
		var job Job
		if err := json.Unmarshal(w.records[id], &job); err != nil {
			w.Fatal(err)
		}
		recorded = append(recorded, job)
		w.shown[id] = job
	}
	maps.DeleteFunc(w.shown, func(id string, _ Job) bool { return w.records[id] == nil })
	w.serial++
	w.maxJobs = 1 + w.r.IntN(3)
	config := Config{MaxJobs: w.maxJobs, MinWorkers: 1, WorkerTimeout: time.Minute, KeepJobs: keptJobs}
	w.scheduler = New(config, uint64(w.serial)<<32, recorded)
	w.running = map[uint64]*run{}
	clear(w.workers)
}

func (w *world) decide() {
	var actions []Action
	actions, w.next = w.scheduler.Decide(w.now)
	if !w.next.IsZero() && !w.next.After(w.now) {
		w.fatalf("the scheduler wants to be called at a time that has passed")
	}
	for i, action := range actions {
		w.log = append(w.log, fmt.Sprintf("%T %+v", action, action))
		if w.flaky && w.r.IntN(150) == 0 {
			w.log = append(w.log, "the master dies")
			w.startMaster()
			w.decide()
			return
		}
		if record, ok := action.(Record); ok && w.flaky && w.r.IntN(200) == 0 {
			w.harmed = true
			if record.Job.State != cluster.Failed {
				last := w.shown[record.Job.ID]
				last.ID = record.Job.ID
				w.scheduler.Unrecorded(last, "disk full", actions[i+1:])
				w.decide()
				return
			}
		}
		w.carryOut(action)
	}
	for _, r := range w.running {
		for _, worker := range r.Placement {
			if _, alive := w.workers[worker]; !alive {
				w.fatalf("job %s runs on worker %s, which is gone", r.Job.ID, worker)
			}
		}
	}
}

func (w *world) carryOut(action Action) {
	switch a := action.(type) {
	case Record:
		w.record(a.Job)
	case Start:
		w.start(a)
	case Stop:
		delete(w.running, a.Epoch)
	case EndCheckpoint:
		if r := w.running[a.Epoch]; r != nil {
			r.pending = false
		}
	case DeleteCheckpoint:
		if slices.ContainsFunc(w.shown[a.Job].Checkpoints, func(c Checkpoint) bool { return c.Name == a.Name }) {
			w.fatalf("a checkpoint that counts is deleted")
		}
		delete(w.checkpoints, a.Job+a.Name)
	case Dismiss:
		if !w.workers[a.Worker] || w.anyRun(func(r *run) bool { return slices.Contains(r.Placement, a.Worker) }) {
			w.fatalf("a worker is dismissed that is needed or wants to stay")
		}
		delete(w.workers, a.Worker)
	case Forget:
		if !w.shown[a.Job].State.Ended() {
			w.fatalf("a job is forgotten that has not ended")
		}
		delete(w.records, a.Job)
		delete(w.shown, a.Job)
	}
}

func (w *world) anyRun(matches func(*run) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(w.running)), matches)
}

func (w *world) rows(job Job) (rows []int) {
	for _, segment := range job.Output.Segments {
		rows = append(rows, w.segments[job.ID+segment]...)
	}
	return rows
}

func (w *world) record(job Job) {
	before := w.shown[job.ID]
	rows := w.rows(job)
	for i, row := range rows {
		if row != firstRow+i {
			w.fatalf("rows are lost or repeated: %v", rows)
		}
	}
	switch {
	case before.State.Ended():
		w.fatalf("a job changes after its end")
	case int64(len(rows)) != job.Output.Rows || job.Output.Rows < before.Output.Rows:
		w.fatalf("rows are miscounted or taken back")
	case job.State == cluster.Succeeded && len(rows) != jobSteps-firstRow:
		w.fatalf("a job succeeds with the rows %v", rows)
	case job.State == cluster.Failed && (job.Error == "" ||
		!w.harmed && !strings.Contains(job.Error, "in a row") && !strings.Contains(job.Error, "needs 1 workers")):
		w.fatalf("a job fails without cause: %s", job.Error)
	}
	for _, c := range job.Checkpoints {
		if s := w.checkpoints[job.ID+c.Name]; s == nil || s.pieces != c.Partitions+1 {
			w.fatalf("checkpoint %s counts, but is %+v", c.Name, s)
		}
	}
	w.shown[job.ID] = job
	w.records[job.ID], _ = json.Marshal(job)
}

func (w *world) start(a Start) {
	switch {
	case len(w.running) >= w.maxJobs:
		w.fatalf("too many jobs run at once")
	case w.anyRun(func(r *run) bool { return r.Job.ID == a.Job.ID }):
		w.fatalf("an attempt starts beside another at the same job")
	case w.shown[a.Job.ID].Attempts != a.Job.Attempts:
		w.fatalf("an attempt starts before it is recorded")
	}
	load := map[string]int{}
	for _, worker := range a.Placement {
		if draining, ok := w.workers[worker]; draining || !ok {
			w.fatalf("worker %s is not available", worker)
		}
		load[worker]++
	}
	available := len(slices.DeleteFunc(slices.Collect(maps.Values(w.workers)),
		func(draining bool) bool { return draining }))
	if most := (len(a.Placement) + available - 1) / available; slices.Max(slices.Collect(maps.Values(load))) > most {
		w.fatalf("the partitions are spread unevenly")
	}
	earlier := 0
	for _, other := range w.shown {
		if !other.State.Ended() && other.Serial < a.Job.Serial {
			earlier++
		}
	}
	if earlier >= w.maxJobs {
		w.fatalf("%d other jobs were first", earlier)
	}
	r := &run{Start: a, output: a.Job.Output}
	w.running[a.Epoch] = r
	w.mostRunning = max(w.mostRunning, len(w.running))
	if a.Resume == "" {
		return
	}
	switch from := w.checkpoints[a.Job.ID+a.Resume]; {
	case from.partitions != len(a.Placement):
		w.fatalf("the number of partitions has changed")
	case from.damaged:
		r.ended = true
		w.late = append(w.late, func() { w.scheduler.CannotResume(r.Epoch, "damaged") })
	default:
		r.step = from.step
	}
}

func (w *world) cut(r *run) Output {
	if len(r.uncut) > 0 {
		name := fmt.Sprint(r.Job.Attempts, "-", len(r.output.Segments))
		w.segments[r.Job.ID+name] = r.uncut
		r.output = Output{append(slices.Clip(r.output.Segments), name), r.output.Rows + int64(len(r.uncut))}
		r.uncut = nil
	}
	return r.output
}

func (w *world) superstep() {
	epoch, ok := pick(w.r, w.running)
	r := w.running[epoch]
	if !ok || r.ended {
		return
	}
	if r.step == jobSteps {
		output := w.cut(r)
		r.ended = true
		w.late = append(w.late, func() { w.scheduler.Succeeded(r.Epoch, output) })
		return
	}
	if r.step >= firstRow {
		r.uncut = append(r.uncut, r.step)
	}
	r.step++
	if r.pending || w.r.IntN(3) > 0 {
		return
	}
	r.saves++
	name := fmt.Sprint(r.Job.Attempts, "-", r.saves)
	c := &stored{step: r.step, partitions: len(r.Placement)}
	r.pending, w.checkpoints[r.Job.ID+name] = true, c
	w.scheduler.Saving(r.Epoch, name, w.cut(r))
	for partition := -1; partition < len(r.Placement); partition++ {
		w.late = append(w.late, func() {
			failure := ""
			c.pieces++
			if w.flaky && w.r.IntN(30) == 0 {
				c.pieces, failure = c.pieces-1, "disk full"
			}
			w.scheduler.Saved(r.Epoch, name, partition, failure)
		})
	}
}

func pick[K cmp.Ordered, V any](r *rand.Rand, from map[K]V) (key K, ok bool) {
	if len(from) == 0 {
		return key, false
	}
	return slices.Sorted(maps.Keys(from))[r.IntN(len(from))], true
}

func (w *world) join() {
	w.serial++
	id := fmt.Sprint("w", w.serial)
	w.workers[id] = false
	w.scheduler.Join(id)
}

func (w *world) fault() {
	worker, anyWorker := pick(w.r, w.workers)
	switch kind := w.r.IntN(12); {
	case kind < 3 && anyWorker:
		delete(w.workers, worker)
		w.scheduler.Leave(worker)
	case kind < 5 && anyWorker:
		w.workers[worker] = true
		w.scheduler.Drain(worker)
	case kind < 8 && len(w.running) > 0:
		epoch, _ := pick(w.r, w.running)
		id := w.running[epoch].Job.ID
		w.late = append(w.late, func() { w.affectingOnly(id, func() { w.scheduler.Disconnected(epoch, "cut") }) })
	case kind == 8:
		w.startMaster()
	case kind == 9 && len(w.checkpoints) > 0:
		name, _ := pick(w.r, w.checkpoints)
		w.checkpoints[name].damaged, w.harmed = true, true
	case kind == 10 && len(w.shown) > 0 && w.r.IntN(3) == 0:
		id, _ := pick(w.r, w.shown)
		w.affectingOnly(id, func() { w.scheduler.Cancel(id) })
	}
}

// affectingOnly runs an event that must neither stop the attempt at another job nor change its record.
func (w *world) affectingOnly(id string, event func()) {
	before := len(w.scheduler.actions)
	event()
	for _, action := range w.scheduler.actions[before:] {
		affected := id
		switch a := action.(type) {
		case Stop:
			affected = w.running[a.Epoch].Job.ID
		case Record:
			affected = a.Job.ID
		case DeleteCheckpoint:
			affected = a.Job
		}
		if affected != id {
			w.fatalf("an event of job %s has led to %T %+v", id, action, action)
		}
	}
}

func (w *world) event() {
	switch n := w.r.IntN(100); {
	case n < 35:
		w.superstep()
	case n < 80 && len(w.late) > 0:
		i := w.r.IntN(len(w.late))
		event := w.late[i]
		w.late = slices.Delete(w.late, i, i+1)
		event()
	case n >= 80 && n < 86 && len(w.workers) < 4:
		w.join()
	case n >= 86 && n < 92 && !w.next.IsZero():
		w.now = w.now.Add(min(w.next.Sub(w.now), 10*time.Second))
	case n >= 92 && n < 94 && w.flaky:
		w.serial++
		var deadline time.Time
		if w.r.IntN(10) == 0 {
			deadline = w.now.Add(time.Second)
			w.harmed = true
		}
		w.scheduler.Submit(fmt.Sprint("j", w.serial, "/"), deadline)
	case n >= 94 && w.flaky:
		w.fault()
	}
	w.decide()
}

func TestFaultSchedules(t *testing.T) {
	schedules := 5000
	outcomes := map[string]int{}
	if testing.Short() {
		schedules = 300
	}
	for seed := range schedules {
		w := &world{
			T: t, r: rand.New(rand.NewPCG(uint64(seed), 0)), now: time.Unix(1e9, 0), flaky: true,
			log:     []string{fmt.Sprint("seed ", seed)},
			records: map[string][]byte{}, checkpoints: map[string]*stored{}, segments: map[string][]int{},
			shown: map[string]Job{}, workers: map[string]bool{},
		}
		w.startMaster()
		for range 300 {
			w.event()
		}
		// Once the faults stop, every job must end and every draining worker must go.
		w.flaky = false
		for events := 0; w.scheduler.Waiting() > 0; events++ {
			w.event()
			if events == maxEvents {
				w.fatalf("seed %d hangs", seed)
			}
		}
		if slices.Contains(slices.Collect(maps.Values(w.workers)), true) || len(w.records) > 2*keptJobs {
			w.fatalf("seed %d leaves workers %v and %d jobs", seed, w.workers, len(w.records))
		}
		outcomes[fmt.Sprint(w.mostRunning, " at once")]++
		for _, job := range w.shown {
			outcomes[fmt.Sprint(job.State, " ", job.Attempts > 1)]++
		}
	}
	for _, outcome := range []string{"succeeded true", "succeeded false", "failed true", "cancelled true",
		"3 at once"} {
		if outcomes[outcome] == 0 {
			t.Errorf("no schedule has ended as %q: %v", outcome, outcomes)
		}
	}
}
