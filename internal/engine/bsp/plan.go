package bsp

import "errors"

// ErrOtherPlan is wrapped, beside ErrBadCheckpoint, by the error of a job whose checkpoint is intact and of
// the same input, but was written by a job that took other steps. Such a job can start again from its input.
var ErrOtherPlan = errors.New("it is from another plan")
