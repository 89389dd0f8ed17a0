package pregel

// List is a slice for large messages and states. If its elements are numbers, or arrays and structs of them, it
// travels between processes and into checkpoints as one block of bytes. That is many times faster than a plain
// slice, whose elements are encoded one by one. With any other elements it is a plain slice.
type List[T any] []T

// PackedList does nothing. It marks the type for the engine's encoding.
func (List[T]) PackedList() {}
