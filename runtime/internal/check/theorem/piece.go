package theorem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
)

// Piece is what has been proved so far for one box of parameter values. Its
// methods add to it only what they have checked. Their errors are a *Rejection,
// unless ctx has ended or memory has run out, and leave the piece as it was.
type Piece struct {
	whole   *model.Model
	setting trap.Setting
	parts   []*part
}

// part is one attractor of a piece.
type part struct {
	evidence certificate.Attractor
	trap     trap.Trap
	// basin is nil if no boxes were added.
	basin *reach.Basin
	// vouched is the volume that receipts prove in the domain, of which basin may be only a part.
	vouched float64
}

// maxCoordinate keeps the domain's cuts and volumes from overflowing.
const maxCoordinate = 0x1p100

// NewPiece returns a piece with no attractors, for a part of the ranges of the parameters.
func NewPiece(whole trap.Setting, ranges []interval.Interval) (*Piece, error) {
	within := func(part, all interval.Interval) bool {
		return all.Lo <= part.Lo && part.Lo <= part.Hi && part.Hi <= all.Hi
	}
	if !slices.EqualFunc(ranges, whole.Model.Ranges(), within) {
		return nil, &Rejection{fmt.Errorf("a piece has the parameter values %v, which are not part of %v", ranges, whole.Model.Ranges())}
	}
	improper := func(side [2]float64) bool {
		return !(side[0] < side[1] && max(math.Abs(side[0]), math.Abs(side[1])) <= maxCoordinate)
	}
	if len(whole.Domain) != whole.Model.Dim || slices.ContainsFunc(whole.Domain, improper) {
		return nil, &Rejection{fmt.Errorf("the domain is not a box of %d increasing ranges within ±%.0e", whole.Model.Dim, maxCoordinate)}
	}
	p := &Piece{whole: whole.Model, setting: whole}
	p.setting.Model = whole.Model.Narrow(ranges)
	return p, nil
}

// Setting returns what the piece is about.
func (p *Piece) Setting() trap.Setting { return p.setting }

// Traps returns the trap of each attractor.
func (p *Piece) Traps() (traps []trap.Trap) {
	for _, a := range p.parts {
		traps = append(traps, a.trap)
	}
	return traps
}

// Evidence returns that of an attractor's trap.
func (p *Piece) Evidence(attractor int) trap.Evidence { return p.parts[attractor].evidence.Trap }

// BasinVolume returns a lower bound for what is proved to converge to an attractor.
func (p *Piece) BasinVolume(attractor int) float64 { return p.parts[attractor].volumes().Basin }

// AddTrap adds an attractor, which must differ from those before it.
func (p *Piece) AddTrap(ctx context.Context, evidence trap.Evidence) error {
	proved, err := evidence.Establish(ctx, p.setting)
	if err != nil {
		return rejected(ctx, err)
	}
	return p.add(evidence, proved)
}

// AddShell is AddTrap for a shell that is already proved.
func (p *Piece) AddShell(proved *shell.Shell) error {
	if !proved.IsFor(p.setting) {
		return &Rejection{errors.New("the shell was proved for another system or domain")}
	}
	return p.add(proved.Evidence(), proved)
}

func (p *Piece) add(evidence trap.Evidence, proved trap.Trap) error {
	added := &part{evidence: certificate.Attractor{Trap: evidence}, trap: proved}
	for j, earlier := range p.parts {
		if !distinct(earlier, added) {
			return &Rejection{fmt.Errorf("attractors %d and %d are not shown to differ", j+1, len(p.parts)+1)}
		}
	}
	p.parts = append(p.parts, added)
	return nil
}

// SetReach proves that boxes flow into the trap of an attractor.
func (p *Piece) SetReach(ctx context.Context, attractor int, evidence reach.Evidence) error {
	basin, err := reach.Establish(ctx, p.setting, p.parts[attractor].trap, evidence, nil)
	if err != nil {
		return rejected(ctx, err)
	}
	p.parts[attractor].evidence.Reach, p.parts[attractor].basin = evidence, basin
	return nil
}

// SetBasin gives an attractor a basin that is already proved.
func (p *Piece) SetBasin(attractor int, basin *reach.Basin) error {
	a := p.parts[attractor]
	if !basin.IsFor(p.setting, a.trap) {
		return &Rejection{errors.New("the basin was proved for another system, domain or trap")}
	}
	a.evidence.Reach, a.basin = basin.Evidence(), basin
	return nil
}

// Require proves that required states and boxes, and displacements, flow into the trap of an attractor.
func (p *Piece) Require(ctx context.Context, attractor int, states, displacements []required.Evidence) error {
	a := p.parts[attractor]
	if err := required.Establish(ctx, p.setting, a.trap, slices.Concat(states, displacements)); err != nil {
		return rejected(ctx, err)
	}
	a.evidence.Required, a.evidence.Displaced = append(a.evidence.Required, states...), append(a.evidence.Displaced, displacements...)
	return nil
}

func (a *part) isOrbit() bool { return a.trap.Facts().Period.Hi != 0 }

// boxes returns the boxes of the domain that converge.
func (a *part) boxes(domain [][2]float64) *reach.Basin {
	if a.basin != nil {
		return a.basin
	}
	return reach.Inside(domain, a.trap, trap.Outer)
}

func (a *part) volumes() certificate.Volumes {
	facts := a.trap.Facts()
	volumes := certificate.Volumes{Invariant: facts.InvariantVolume, Basin: facts.OuterVolume}
	if a.basin != nil {
		volumes.Basin = max(volumes.Basin, a.basin.Volume(), a.vouched)
	}
	return volumes
}

// distinct reports whether two attractors are shown to differ. No state converges to both, so their basins are then disjoint.
func distinct(a, b *part) bool {
	if a.isOrbit() != b.isOrbit() {
		return true
	}
	apart := func(x, y interval.Interval) bool { return x.Hi < y.Lo || y.Hi < x.Lo }
	one, other := a.trap.Facts(), b.trap.Facts()
	for r, side := range one.Enclosure {
		if apart(side, other.Enclosure[r]) {
			return true
		}
	}
	return orbit.Distinct(a.trap, b.trap)
}

func isRejection(err error) bool {
	_, is := errors.AsType[*Rejection](err)
	return is
}

func isOutOfMemory(err error) bool {
	_, is := errors.AsType[*parallel.MemoryError](err)
	return is
}
