package flow

import "example.com/contragen/runtime/internal/check/lanes"

// At returns the lanes of an input of the step, so that a test can steer its pilot and read or write a set.
func (f *Fleet) At(x lanes.Float) *[Width]float64 { return f.machine.At(x) }
