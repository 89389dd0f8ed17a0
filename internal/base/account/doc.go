// Package account shares the memory and the threads of a process among the jobs that run in it.
//
// A process that runs jobs has one [Monitor]. It opens an [Account] for each job, and runs the job's goroutines
// under [Account.Do]. Nothing else is passed down: the code below finds its account on the call stack.
//
//	ctx, a := monitor.Open(ctx, account.Job{Program: "pagerank"})
//	defer a.Close()
//	a.Do(func() { err = run(ctx) }) // ctx ends with an *OverBudget if the job is ended for its memory.
//
// # Memory
//
// Go keeps no owner for an object of the heap. But its heap profiler samples one allocation in every 512 KiB,
// notes the call stack, and notes when the object is freed. So [Account.Do] puts a number, the job's tag, on the
// call stack (mark.go), and the live samples with that tag estimate what the job holds (measure.go). It does not
// matter what keeps the memory alive: a value, a message, a closure or a local variable in a long superstep.
//
// The standard error for a job that holds b bytes is about sqrt(b * 512 KiB): 7 MiB at 100 MiB, and 23 MiB at
// 1 GiB. Blocks of some MiB are always sampled, so large arrays count exactly. A block counts in full, also if the
// job has touched only some of its pages. The job pays nothing for an allocation, since the profiler runs anyway.
//
// Three kinds of memory have no tag in the profile. What is mapped outside the heap is charged to the tag by
// [Tag.Charge]. What the process receives for a job is told by [Job.Received]. What a user's own goroutines or
// a very deep recursion allocate is found by the code that allocated it (unmarked.go).
//
// # Threads
//
// A job splits its loops for all threads of the process, whatever else runs, so its results do not depend on that.
// Only the number of threads that work on a loop at one moment changes (threads.go, loop.go).
package account
