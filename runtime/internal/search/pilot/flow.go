package pilot

import (
	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/model"
)

// Flow returns the pilot of one goroutine.
func Flow(*model.Model) flow.Pilot { return nil }
