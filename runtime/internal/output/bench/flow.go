package bench

import (
	"context"
	"fmt"
	"math/rand/v2"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/search/pipeline"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const (
	// So many fleets of boxes make so many steps.
	flowFleets, flowSteps = 4, 8
	// A box has this share of each side of the domain.
	flowSide = 0x1p-10
	// Portable Go may round the sums differently, which changes the steps a little.
	flowTolerance = 1e-6
)

// Flow returns the trial that steps boxes from all over the domain, on one thread. Its program is compiled
// from the equations when the verifier starts. Generic kernels run the same program without vector instructions.
func Flow(job pipeline.Job) *Trial {
	s, m := job.Setting(), job.Model
	if m.Generic {
		m = m.Using(true, system.Portable)
	}
	var scale []float64
	for _, side := range s.Domain {
		scale = append(scale, side[1]-side[0])
	}
	boxes, random := make([][]interval.Interval, flowFleets*flow.Width), rand.New(rand.NewPCG(1, 1))
	for i := range boxes {
		for r, side := range s.Domain {
			lo := side[0] + random.Float64()*(1-flowSide)*scale[r]
			boxes[i] = append(boxes[i], interval.Interval{Lo: lo, Hi: lo + flowSide*scale[r]})
		}
	}
	stepper := flow.NewStepper(m, s.Pilots.Flow(m), scale, false)
	fleet, hulls := stepper.NewFleet(), []float64(nil)
	run := func() error {
		hulls = hulls[:0]
		for first := 0; first < len(boxes); first += flow.Width {
			for lane := range flow.Width {
				fleet.Start(lane, boxes[first+lane])
			}
			for range flowSteps {
				fleet.Step()
			}
			for lane := range flow.Width {
				for _, side := range fleet.Set(lane).Hull() {
					hulls = append(hulls, side.Mid, side.Rad)
				}
			}
		}
		return nil
	}
	size := fmt.Sprintf("%d boxes, %d steps", len(boxes), flowSteps)
	if refusal := fleet.Refusal(); refusal != nil {
		size += fmt.Sprintf(", in portable code (%v)", refusal)
	}
	return &Trial{
		Run: run, Units: len(boxes) * flowSteps, Flops: stepper.Flops(), size: size,
		outcome: func() outcome { return values{hulls, flowTolerance} },
	}
}

func (*Subject) flow(_ context.Context, job pipeline.Job) (*Trial, error) { return Flow(job), nil }
