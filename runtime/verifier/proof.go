package verifier

import (
	"io"

	"example.com/contragen/runtime/internal/check/theorem"
	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/interval"
)

// Proof is a checked theorem: a positively invariant set K holds exactly one
// attractor, which is exponentially stable and attracts the proved basin. It is
// an equilibrium unless Options.All was set, which may also give several. With
// parameter ranges, the answers hold for every value in them.
//
// A state has one coordinate for each variable. It is safe for concurrent use.
type Proof struct {
	theorem *theorem.Theorem
	report  *Report
}

// Attractor holds what is proved of an equilibrium or a periodic orbit.
type Attractor struct {
	// Enclosure is a lower and an upper bound on each coordinate.
	Enclosure [][2]float64
	// Period encloses the least period of an orbit, and is zero for an equilibrium.
	Period [2]float64
	// Rate and BasinVolume are lower bounds.
	Rate, BasinVolume float64
	// Two solutions that start d apart in the box Near are at most Overshoot·d·exp(-NearRate·t)
	// apart at time t, and no disturbance of x' up to Disturbance drives one out of K. Near is nil where this is not proved.
	Near                             [][2]float64
	Overshoot, NearRate, Disturbance float64
}

func (p *Proof) isState(x []float64) bool { return len(x) == len(p.theorem.Certificate.Domain) }

// InBasin reports whether the state is proved to converge to an attractor.
func (p *Proof) InBasin(x ...float64) bool { return p.AttractorOf(x...) > 0 }

// AttractorOf returns the number in Attractors, counted from 1, of the one that the state is proved to converge to, or else 0.
func (p *Proof) AttractorOf(x ...float64) int {
	if !p.isState(x) {
		return 0
	}
	return p.theorem.AttractorOf(x) + 1
}

// InInvariantSet reports whether the state is in K. Where a range was split,
// each piece has its own K, and the state must be in all of them.
func (p *Proof) InInvariantSet(x ...float64) bool { return p.isState(x) && p.theorem.InInvariantSet(x) }

// Metric returns the contraction metric P(x) by rows, or nil outside K. Where a range was split, it is the first piece's.
func (p *Proof) Metric(x ...float64) [][]float64 {
	if !p.isState(x) {
		return nil
	}
	return p.theorem.Metric(x)
}

// BasinVolume returns a lower bound on the volume of the proved basins together.
func (p *Proof) BasinVolume() float64 { return p.theorem.Total().Basin }

// InvariantSetVolume returns a lower bound on the volume of K, or of all attractors' K together.
func (p *Proof) InvariantSetVolume() float64 { return p.theorem.Total().Invariant }

// Rate returns a lower bound on the rate at which the metric contracts on every K.
func (p *Proof) Rate() float64 {
	rate := p.theorem.Weakest(0).Rate
	for j := range p.theorem.Attractors() {
		rate = min(rate, p.theorem.Weakest(j).Rate)
	}
	return rate
}

// Equilibrium returns a lower and an upper bound on each coordinate of the first equilibrium, or nil if there are only orbits.
func (p *Proof) Equilibrium() (box [][2]float64) {
	for _, a := range p.Attractors() {
		if a.Period[1] == 0 {
			return a.Enclosure
		}
	}
	return nil
}

// Attractors lists them.
func (p *Proof) Attractors() (list []Attractor) {
	for j := range p.theorem.Attractors() {
		claim := p.theorem.Weakest(j)
		near := claim.Robustness
		list = append(list, Attractor{
			Enclosure: ends(claim.Enclosure), Period: [2]float64{claim.Period.Lo, claim.Period.Hi}, Rate: claim.Rate, BasinVolume: claim.Basin,
			Near: ends(near.Near), Overshoot: near.Overshoot, NearRate: near.Rate, Disturbance: near.Disturbance,
		})
	}
	return list
}

func ends(box []interval.Interval) (pairs [][2]float64) {
	for _, x := range box {
		pairs = append(pairs, [2]float64{x.Lo, x.Hi})
	}
	return pairs
}

// Report returns the report of the run that gave the proof.
func (p *Proof) Report() *Report { return p.report }

// WriteCertificate writes the certificate, for Verifier.CheckFrom.
func (p *Proof) WriteCertificate(w io.Writer) error { return p.theorem.Certificate.Write(w) }

// Save writes the certificate to a file, whole or not at all.
func (p *Proof) Save(path string) error { return atomicfile.Write(path, p.WriteCertificate) }
