// Package pregel runs graph programs in bulk-synchronous supersteps.
//
// A [Program] says what one vertex does in one superstep: it reads the messages sent to it in the
// superstep before, updates its value, sends messages and may vote to halt. A halted vertex sleeps
// until a message wakes it, and the program ends when all have halted and nothing is in flight.
// [Run] runs one.
//
// A [PartitionProgram] takes the same supersteps but sees a whole partition at a time, for
// algorithms that are better sequential within one. A [Job] chains programs of both kinds as phases.
//
// No program ever sees the whole graph, and all that it sends or stores must have an encoding, so a
// program that runs here also runs over several partitions. Package pregeltest checks that it does.
package pregel
