package required

import (
	"context"
	"encoding/binary"
	"math"
	"reflect"
	"sync"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/shape"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/check/tube"
)

const (
	// MaxTrials is the most steps that the check tries for one tube.
	MaxTrials = 100_000
	// retries is how often the check halves a cell that it cannot carry. The pilot rounds differently on other processors.
	retries = 2
	// patience is the most sections whose middle is in the trap before a tube counts as too wide for it.
	patience = 400
)

// Prover carries cells into one trap, and remembers those that arrived. It is safe for concurrent use.
type Prover struct {
	setting trap.Setting
	trap    trap.Trap
	// carriers holds idle ones for the whole ranges.
	carriers sync.Pool
	// direct serves whoever holds flowing.
	direct  func() (*reach.Direct, error)
	flowing sync.Mutex
	proved  sync.Map
}

// NewProver returns a Prover that has proved nothing yet.
func NewProver(s trap.Setting, t trap.Trap) *Prover {
	p := &Prover{setting: s, trap: t}
	p.carriers.New = func() any { return p.carrier(s.Model) }
	p.direct = sync.OnceValues(func() (*reach.Direct, error) { return reach.NewDirect(s, t) })
	return p
}

func (p *Prover) carrier(m *model.Model) *tube.Carrier {
	return tube.New(m.Tape(), p.setting.Pilots.Tube(m), p.setting.Domain)
}

func (p *Prover) isFor(s trap.Setting, t trap.Trap) bool {
	return p.setting.Model == s.Model && reflect.ValueOf(t).Comparable() && p.trap == t
}

// key holds all bits, so it tells all cells apart.
func (c Cell) key() string {
	bits := make([]byte, 0, 16*len(c))
	for _, side := range c {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(side.Lo))
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(side.Hi))
	}
	return string(bits)
}

func (p *Prover) remember(cell Cell) { p.proved.Store(cell.key(), true) }

func (p *Prover) knows(cell Cell) bool {
	_, known := p.proved.Load(cell.key())
	return known
}

// Prove reports whether a tube shows that the solutions from a cell reach the trap, within a budget of trials, and how many it made.
func (p *Prover) Prove(ctx context.Context, cell Cell, caution, budget int) (arrived bool, spent int) {
	m := p.setting.Model
	box, ranges := cell[:m.Dim], cell[m.Dim:]
	if p.trap.Holds(shape.Of(box)) {
		return true, 0
	}
	var carrier *tube.Carrier
	if len(ranges) > 0 {
		carrier = p.carrier(m.Narrow(ranges))
	} else {
		carrier = p.carriers.Get().(*tube.Carrier)
		defer p.carriers.Put(carrier)
	}
	middle, waited := make([]float64, m.Dim), 0
	spent = carrier.Carry(ctx, box, caution, budget, func(s *tube.Section) bool {
		arrived = p.trap.Holds(s)
		for k, side := range s.Hull() {
			middle[k] = side.Mid
		}
		if p.trap.Contains(trap.Outer, middle) {
			waited++
		}
		return !arrived && waited < patience
	})
	if arrived {
		p.remember(cell)
	}
	return arrived, spent
}

// insist tries every caution, from the one given, and then the halves of the cell, to a depth.
func (p *Prover) insist(ctx context.Context, cell Cell, caution, depth int) bool {
	arrived := p.knows(cell)
	for k := 0; k < tube.Cautions && !arrived; k++ {
		arrived, _ = p.Prove(ctx, cell, (caution+k)%tube.Cautions, MaxTrials)
	}
	if arrived || depth == 0 {
		return arrived
	}
	axis, widest := -1, 1e-9
	for k, side := range cell {
		scale := side.Mag()
		if k < len(p.setting.Domain) {
			scale = p.setting.Domain[k][1] - p.setting.Domain[k][0]
		}
		if side.Hi-side.Lo > widest*scale {
			axis, widest = k, (side.Hi-side.Lo)/scale
		}
	}
	if axis < 0 {
		return false
	}
	lower, upper := cell.Halve(axis)
	return p.insist(ctx, lower, caution, depth-1) && p.insist(ctx, upper, caution, depth-1)
}
