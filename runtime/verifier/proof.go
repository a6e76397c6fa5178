package verifier

import (
	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/support/atomicfile"
)

// Proof is a checked theorem: a positively invariant set K holds exactly one
// equilibrium, which is exponentially stable and attracts the proved basin.
// With parameter ranges, its answers hold for every value in them.
//
// A state has one coordinate for each variable. It is safe for concurrent use.
type Proof struct{ theorem *theorem.Theorem }

func (p *Proof) isState(x []float64) bool { return len(x) == len(p.theorem.Certificate.Domain) }

// InBasin reports whether the state is proved to converge to the equilibrium.
func (p *Proof) InBasin(x ...float64) bool { return p.isState(x) && p.theorem.InBasin(x) }

// InInvariantSet reports whether the state is in K. Where a range was split,
// each piece has its own K, and the state must be in all of them.
func (p *Proof) InInvariantSet(x ...float64) bool { return p.isState(x) && p.theorem.InInvariantSet(x) }

// Metric returns the contraction metric P(x) by rows, or nil outside K.
func (p *Proof) Metric(x ...float64) [][]float64 {
	if !p.isState(x) {
		return nil
	}
	return p.theorem.Metric(x)
}

// BasinVolume returns a lower bound on the volume of the proved basin.
func (p *Proof) BasinVolume() float64 { return p.theorem.Certificate.BasinVolume }

// InvariantSetVolume returns a lower bound on the volume of K.
func (p *Proof) InvariantSetVolume() float64 { return p.theorem.Certificate.InvariantVolume }

// Rate returns a lower bound on the rate at which the metric contracts on K.
func (p *Proof) Rate() float64 { return p.theorem.Certificate.Weakest().Rate }

// Equilibrium returns a lower and an upper bound on each coordinate of the equilibrium.
func (p *Proof) Equilibrium() (box [][2]float64) {
	for _, x := range p.theorem.Certificate.Weakest().Equilibrium {
		box = append(box, [2]float64{x.Lo, x.Hi})
	}
	return box
}

// Save writes the certificate to a file, whole or not at all.
func (p *Proof) Save(path string) error { return atomicfile.Write(path, p.theorem.Certificate.Write) }
