package scheduler

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// transcript drives a scheduler, and spells what it decides.
type transcript struct {
	*testing.T
	*Scheduler
	now time.Time
}

func begin(t *testing.T, config Config, recorded ...Job) *transcript {
	config.KeepJobs, config.WorkerTimeout = 10, time.Minute
	now := time.Unix(1e9, 0)
	return &transcript{t, New(config, 0, recorded), now}
}

func (s *transcript) after(d time.Duration, want ...string) {
	s.Helper()
	s.now = s.now.Add(d)
	actions, _ := s.Decide(s.now)
	var got []string
	for _, action := range actions {
		switch a := action.(type) {
		case Record:
			got = append(got, strings.TrimSpace(fmt.Sprintf("record %s %s", a.Job.State, a.Job.Error)))
		case Start:
			got = append(got, strings.TrimSpace(fmt.Sprintf("start %d on %v %s", a.Epoch, a.Placement, a.Resume)))
		case Notice:
		default:
			got = append(got, strings.TrimPrefix(fmt.Sprintf("%T%v", a, a), "scheduler."))
		}
	}
	if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
		s.Fatalf("got  %q\nwant %q", got, want)
	}
}

func (s *transcript) save(epoch uint64, name string, rows int64) {
	s.Saving(epoch, name, Output{Rows: rows})
	for partition := -1; partition < len(s.placement); partition++ {
		s.Saved(epoch, name, partition, "")
	}
}

func running(t *testing.T) *transcript {
	s := begin(t, Config{MinWorkers: 3})
	s.Join("a")
	s.Join("b")
	s.Submit("j", time.Time{})
	s.after(0, "record queued")
	s.Join("c")
	s.after(0, "record running", "start 1 on [a b c]")
	return s
}

func TestRecoveryKeepsThePartitionsOfItsCheckpoint(t *testing.T) {
	s := running(t)
	s.Leave("a")
	s.after(0, "Stop{1 false}")
	s.after(time.Second, "record running", "start 2 on [b c]")
	s.save(2, "x", 0)
	s.Join("d")
	s.Join("e")
	s.Leave("b")
	s.Succeeded(2, Output{})
	s.after(0, "record running", "EndCheckpoint{2 }", "Stop{2 false}")
	s.after(time.Second, "record running", "start 3 on [d c] x")
}

func TestFallsBackOnlyWhileNoRowWouldBeRepeated(t *testing.T) {
	s := running(t)
	s.save(1, "x", 0)
	s.save(1, "y", 7)
	s.save(1, "z", 7)
	s.Disconnected(1, "cut")
	s.after(0, "record running", "EndCheckpoint{1 }", "record running", "EndCheckpoint{1 }", "DeleteCheckpoint{j x}",
		"record running", "EndCheckpoint{1 }", "Stop{1 false}")
	s.after(time.Second, "record running", "start 2 on [a b c] z")
	s.CannotResume(2, "z is cut off")
	s.after(0, "record running", "Stop{2 false}", "DeleteCheckpoint{j z}", "record running", "start 3 on [a b c] y")
	s.CannotResume(3, "y is cut off")
	s.after(0, "record failed the job cannot go on, and starting again would repeat rows: y is cut off", "Stop{3 true}")
}

func TestAnotherPlanStartsFromTheInputUntilItHasSaved(t *testing.T) {
	s := running(t)
	s.save(1, "x", 7)
	s.Disconnected(1, "cut")
	s.after(0, "record running", "EndCheckpoint{1 }", "Stop{1 false}")
	s.after(time.Second, "record running", "start 2 on [a b c] x")
	s.OtherPlan(2, "input", "changed")
	s.after(0, "record running", "Stop{2 false}", "Restart{j changed}", "record running", "start 3 on [a b c]")
	s.Disconnected(3, "cut")
	s.after(0, "Stop{3 false}")
	s.after(10*time.Second, "record running", "start 4 on [a b c]")
	s.save(4, "y", 7)
	s.Disconnected(4, "cut")
	s.after(0, "record running", "EndCheckpoint{4 }", "DeleteCheckpoint{j x}", "Stop{4 false}")
	s.after(time.Second, "record running", "start 5 on [a b c] y")
}

func TestDrainingWaitsForACheckpoint(t *testing.T) {
	s := running(t)
	s.Drain("b")
	s.after(0, "AskCheckpoint{1}")
	s.save(1, "x", 0)
	s.after(0, "record running", "EndCheckpoint{1 }", "Stop{1 false}", "Dismiss{b}", "record running",
		"start 2 on [a a c] x")
}

func TestRestartedMasterWaitsBrieflyForAllWorkers(t *testing.T) {
	s := begin(t, Config{}, Job{
		ID: "j", State: "running", Attempts: 1, Workers: 2, Checkpoints: []Checkpoint{{"x", 2}},
	})
	s.Join("a")
	s.after(0)
	s.after(settleTime, "record running", "start 1 on [a a] x")
}

func TestAnOutageIsOneSetbackAndAllAreAwaited(t *testing.T) {
	s := begin(t, Config{})
	for i := range 2 * maxSetbacks {
		s.Join(fmt.Sprint(i))
	}
	s.Submit("j", time.Time{})
	for i := range 2*maxSetbacks - 2 {
		s.now = s.now.Add(time.Second)
		s.Decide(s.now)
		s.Decide(s.now.Add(time.Second / 2))
		s.Leave(fmt.Sprint(i))
	}
	s.Decide(s.now)
	s.Decide(s.now.Add(time.Second / 2))
	s.Leave("10")
	s.Leave("11")
	s.after(time.Second, "Stop{11 false}")
	s.Join("a")
	s.after(time.Second)
	s.Join("b")
	s.after(0, "record running", "start 12 on [a b]")
}

func TestOverBudgetIsTriedAgainOnlyWithMoreWorkers(t *testing.T) {
	s := running(t)
	s.Join("d")
	s.OverBudget(1, "too large")
	s.after(0, "Stop{1 false}")
	s.after(time.Second, "record running", "start 2 on [a b c d]")
	s.OverBudget(2, "too large")
	s.after(0, "record failed too large", "Stop{2 true}")
}

func TestUnreadRowsOutliveSmallJobs(t *testing.T) {
	s := begin(t, Config{}, Job{ID: "read", Serial: 1, State: "succeeded"},
		Job{ID: "unread", Serial: 2, State: "succeeded"},
		Job{ID: "old", Serial: 3, State: "failed"}, Job{ID: "small", Serial: 4, State: "succeeded"})
	s.config.KeepJobs = 1
	s.Reading("read", 1)
	s.Discard("small")
	s.after(0, "record succeeded", "Forget{old}")
	s.Reading("read", -1)
	s.after(0, "Forget{read}")
}

func TestNothingWaitsForEver(t *testing.T) {
	s := begin(t, Config{})
	s.Submit("j", time.Time{})
	s.Submit("k", s.now.Add(time.Second))
	s.after(0, "record queued", "record queued")
	s.after(time.Second, "record failed no answer within the job's timeout")
	s.after(time.Minute, "record failed the job needs 1 workers, and after 1m0s the cluster has 0")
}

func TestSetbackLimit(t *testing.T) {
	s := begin(t, Config{})
	s.Join("a")
	s.Submit("j", time.Time{})
	for i := 1; i <= maxSetbacks; i++ {
		s.Decide(s.now)
		s.now = s.now.Add(time.Minute)
		s.Decide(s.now)
		s.Disconnected(s.epoch, "cut off")
		if (s.Waiting() == 0) != (i == maxSetbacks) {
			t.Fatalf("after %d setbacks, %d jobs wait", i, s.Waiting())
		}
	}
}

// twoRunning has the jobs j and k running in the epochs 1 and 2, and l waiting.
func twoRunning(t *testing.T) *transcript {
	s := begin(t, Config{MaxJobs: 2})
	s.Join("a")
	s.Join("b")
	for _, id := range []string{"j", "k", "l"} {
		s.Submit(id, time.Time{})
	}
	s.after(0, "record queued", "record queued", "record queued",
		"record running", "start 1 on [a b]", "record running", "start 2 on [a b]")
	return s
}

func TestAJobThatEndsMakesRoomForTheNext(t *testing.T) {
	s := twoRunning(t)
	s.Cancel("k")
	s.after(0, "record cancelled", "Stop{2 true}", "record running", "start 3 on [a b]")
	s.Succeeded(3, Output{})
	s.after(0, "record succeeded", "Stop{3 true}")
}

func TestAJobThatIsSetBackKeepsItsPlace(t *testing.T) {
	s := twoRunning(t)
	s.Disconnected(1, "cut")
	s.after(0, "Stop{1 false}")
	s.after(time.Second, "record running", "start 3 on [a b]")
}

func TestEachJobRecoversFromItsOwnCheckpoint(t *testing.T) {
	s := twoRunning(t)
	s.save(2, "x", 0)
	s.Leave("a")
	s.after(0, "record running", "EndCheckpoint{2 }", "Stop{1 false}", "Stop{2 false}")
	s.after(time.Second, "record running", "start 3 on [b]", "record running", "start 4 on [b b] x")
}

func TestADrainingWorkerWaitsForAllItsJobs(t *testing.T) {
	s := twoRunning(t)
	s.Drain("b")
	s.after(0, "AskCheckpoint{1}", "AskCheckpoint{2}")
	s.save(2, "x", 0)
	s.after(0, "record running", "EndCheckpoint{2 }", "Stop{2 false}", "record running", "start 3 on [a a] x")
	s.Succeeded(1, Output{})
	s.after(0, "record succeeded", "Stop{1 true}", "Dismiss{b}", "record running", "start 4 on [a]")
}
