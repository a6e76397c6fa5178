package required

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/interval"
)

// flowRetries is how often the check halves a cell that a flow enclosure loses.
const flowRetries = 4

// FlowCost returns the work of one step of flow.Width cells, in terms of sums, or 0 if there can be none.
func (p *Prover) FlowCost() int {
	direct, err := p.direct()
	if err != nil {
		return 0
	}
	return direct.Cost()
}

// Flow carries cells in flow enclosures, for at most limit steps each and for the whole ranges. Where f
// is not stiff, those take wider cells than tubes do, and far less time. It uses all threads.
func (p *Prover) Flow(ctx context.Context, cells []Cell, limit int) []reach.Outcome {
	direct, err := p.direct()
	if err != nil {
		return make([]reach.Outcome, len(cells))
	}
	boxes, widest := make([][]interval.Interval, len(cells)), make([]int, len(cells))
	for i, cell := range cells {
		boxes[i], widest[i] = thicken(cell, p.setting.Domain)
	}
	p.flowing.Lock()
	defer p.flowing.Unlock()
	outcomes := direct.Try(ctx, boxes, limit)
	for i, outcome := range outcomes {
		if outcome.Arrived {
			p.remember(cells[i])
		} else if boxes[i][outcome.Axis] != cells[i][outcome.Axis] {
			outcomes[i].Axis = uint8(widest[i])
		}
	}
	return outcomes
}

// thicken returns a box that holds the states of a cell and has no flat side, as the pilot measures
// errors against each side. It also returns the axis on which the cell is widest for the domain.
func thicken(cell Cell, domain [][2]float64) (box []interval.Interval, widest int) {
	// The first two are shares of the widest side, and the last of the domain.
	const flat, aspect, least = 1e-3, 0.2, 1e-6
	share := func(k int) float64 { return (cell[k].Hi - cell[k].Lo) / (domain[k][1] - domain[k][0]) }
	for k := range domain {
		if share(k) > share(widest) {
			widest = k
		}
	}
	box = slices.Clone(cell[:len(domain)])
	for k, side := range box {
		if share(k) < max(flat*share(widest), least) {
			radius := max(aspect*share(widest), least) * (domain[k][1] - domain[k][0]) / 2
			box[k] = side.Hull(interval.Ball{Mid: side.Mid(), Rad: radius}.Interval())
		}
	}
	return box, widest
}

// flowOrHalve proves what it can of some cells, and halves those that are lost, to a depth.
func (p *Prover) flowOrHalve(ctx context.Context, cells []Cell, depth int) {
	cells = slices.DeleteFunc(slices.Clone(cells), p.knows)
	if len(cells) == 0 {
		return
	}
	var lost, halves []Cell
	for i, outcome := range p.Flow(ctx, cells, reach.MaxSteps) {
		if !outcome.Arrived && outcome.Steps < reach.MaxSteps && depth > 0 {
			lower, upper := cells[i].Halve(int(outcome.Axis))
			lost, halves = append(lost, cells[i]), append(halves, lower, upper)
		}
	}
	p.flowOrHalve(ctx, halves, depth-1)
	for i, cell := range lost {
		if p.knows(halves[2*i]) && p.knows(halves[2*i+1]) {
			p.remember(cell)
		}
	}
}
