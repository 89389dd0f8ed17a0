// Package jobhost connects the copies of a job that run in different processes. The jobs of a master and the
// operations of a server both run on it, any number at once.
//
// The process that starts a job runs the master's copy over a [Coordinator]. Each worker runs its partitions in a
// [Job], which its [Worker] opens. A job has streams of its own, so one that is slow to take its rows or frames
// holds up no other:
//
//	        Coordinator
//	Wake |  ^         ^  | Wake         one job stream for each worker
//	     v  |  Event  |  v
//	Job on w1 ------> Job on w2         one exchange stream from each partition to each worker
//	          <------
//	           Piece
//
// Who opens a job stream, and how the worker learns what to run, is left to the caller. A job ends on a worker when
// its job stream does, and only the coordinator's process ends that. So a partition that has finished or failed
// keeps its exchange streams open, and no peer reports a lost connection before the true cause is known.
package jobhost
