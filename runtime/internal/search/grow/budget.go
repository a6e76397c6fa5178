package grow

import (
	"math"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/tape"
)

const (
	// The default budget in nanoseconds of one core. With more than manyStates boxes seldom gain much.
	defaultBudget, manyStatesBudget, manyStates = 90e9, 6e9, 6
	// boxCost is for all that is done once to a box, and wakeCost for a look at its neighbours.
	boxCost, wakeCost = 1200, 500
	// By default a search ends when what is open is this share of what is proved. The share
	// rises by impatience·(n-1)² over the default budget, since each further gain costs more, and far more in many variables.
	negligible, impatience = 0.0015, 0.015
	// nothingLeft takes the place of that where steps or time are given.
	nothingLeft = 1e-6
	// bytesPerCut is what a front adds to the Prover's memory.
	bytesPerCut = 24
)

// costs holds rough times on one core with AVX-512, in nanoseconds. They depend on the model alone.
type costs struct {
	// step is for a set, and simulated for a point.
	step, simulated float64
}

func estimate(m *model.Model) costs {
	var terms, products, functions float64
	for _, node := range m.Tape().Nodes {
		terms += float64(len(node.Terms))
		switch node.Op {
		case tape.Product:
			products++
		case tape.Apply:
			functions++
		}
	}
	n := float64(m.Dim)
	form := 1 + 2*n + n*(n+1)/2
	return costs{
		step:      250 + form*(0.5*terms+3.5*products+9*functions+4*n) + 90*functions,
		simulated: 55 + 0.35*(terms+2*products+25*functions+10*n),
	}
}

// StepsIn returns about how many steps one core takes in so many nanoseconds.
func StepsIn(m *model.Model, nanoseconds float64) int {
	return max(int(nanoseconds/estimate(m).step), 1)
}

// DefaultSteps returns a budget of about a minute on two cores, or of a few seconds above six variables.
func DefaultSteps(m *model.Model) int {
	if m.Dim > manyStates {
		return StepsIn(m, manyStatesBudget)
	}
	return StepsIn(m, defaultBudget)
}

// perform does a piece of work that returns its cost in nanoseconds, unless the budget is spent.
// Work that fails leaves no trace, so a search that ran out of time is repeated by one with its steps as the budget.
func (s *search) perform(work func() (nanoseconds float64, err error)) error {
	if s.spent >= s.budget {
		return errSpent
	}
	nanoseconds, err := work()
	if err != nil {
		return err
	}
	s.spent += 1 + int(nanoseconds/s.costs.step)
	if progress := s.Setting.Pool.Progress; progress != nil && s.budget != math.MaxInt {
		progress(min(s.spent, s.budget), s.budget)
	}
	return nil
}

// affordable limits the steps of one trip, so that a small batch is a small part of the default budget.
func (s *search) affordable(steps int, cost float64) int {
	return min(steps, max(int(float64(s.usual)*s.costs.step/cost/float64(2*minBatch)), minHorizon))
}

// reserve makes room for more cuts, or returns errSpent.
func (f *front) reserve(cuts int) error {
	f.room -= cuts
	if f.room >= 0 {
		return nil
	}
	// The arrays move, and append may give them a quarter more than is asked.
	more := max(f.Nodes()/4, 2*cuts, 1<<10)
	need := (f.Nodes()/2 + more) * (reach.BytesPerCut + bytesPerCut) * 5 / 4
	if f.MemoryLimit > 0 && need > f.MemoryLimit/len(f.fronts) || f.pool.Reserve("the basin's boxes", need, "") != nil {
		return errSpent
	}
	f.Grow(more)
	f.room = more - cuts
	return nil
}

// settled reports whether further passes would add too little. It is given the
// share of the domain that was proved after each pass, and the share that is open.
func (s *search) settled(history []float64, open float64) bool {
	m, proved := s.Setting.Model, history[len(history)-1]
	enough := nothingLeft
	if s.Steps == 0 && s.Stop.IsZero() {
		enough = negligible + impatience*float64((m.Dim-1)*(m.Dim-1))*float64(s.spent)/float64(s.usual)
	}
	// Under a range of parameters a band stays open, however small its boxes.
	earlier := history[max(len(history)-1-2*m.Dim, 0)]
	banded := m.Ranges() != nil && math.Ldexp(proved, s.floor-7*m.Dim) > 1 && proved-earlier < negligible*proved
	return open <= enough*proved || banded
}
