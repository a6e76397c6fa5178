package pilot

import (
	"example.com/contragen/runtime/internal/check/tube"
	"example.com/contragen/runtime/internal/check/model"
)

// Tube returns the pilot of one goroutine.
func Tube(*model.Model) tube.Pilot { return nil }
