package flow_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/model"
)

// reckless is a pilot that takes every valid step, with the numbers that a test writes into its inputs.
type reckless struct {
	orders [3]int
	// The room is spare times the error before feedback. The time is the length times the form time.
	length, spare lanes.Float
	time          flow.Form
	// The weights are those that are best in one dimension, times these.
	skews []lanes.Float
}

func (p *reckless) Orders() (constant, linear, quadratic int) {
	return p.orders[0], p.orders[1], p.orders[2]
}

func (p *reckless) Choose(b *lanes.Builder, c flow.Course) flow.Stride {
	p.length, p.spare = b.Input(), b.Input()
	stride := flow.Stride{Length: p.length}
	defects := c.Defects(p.length, make([]lanes.Float, len(c.Series)))
	for _, defect := range defects {
		stride.Room = append(stride.Room, b.Mul(b.Mul(p.spare, p.length), b.Sum(b.Sum(defects...), defect, b.Const(0x1p-400))))
	}
	for class, terms := range c.Series[0][0] {
		for range terms {
			share := b.Input()
			p.time[class], stride.Time[class] = append(p.time[class], share), append(stride.Time[class], b.Mul(share, p.length))
		}
	}
	return stride
}

func (p *reckless) Judge(b *lanes.Builder, image []flow.Form, errors []lanes.Float, _ lanes.Float) flow.Verdict {
	verdict, drift := flow.Verdict{Take: b.Const(1)}, b.Const(0x1p-300)
	for _, x := range image {
		drift = b.Add(drift, b.UpperSum(x[flow.Drift]...))
	}
	for _, size := range append([]lanes.Float{drift}, errors...) {
		skew := b.Input()
		p.skews, verdict.Weights = append(p.skews, skew), append(verdict.Weights, b.Mul(skew, b.Add(size, b.Mul(drift, b.Const(0x1p-200)))))
	}
	return verdict
}

// plain asks a lane for an ordinary step.
func (p *reckless) plain(f *flow.Fleet, lane int, length float64) {
	f.At(p.length)[lane], f.At(p.spare)[lane] = length, 4
	for _, share := range slices.Concat(p.time[:]...) {
		f.At(share)[lane] = 0
	}
	f.At(p.time[flow.Constant][0])[lane] = 1 - 0x1p-20
	for _, skew := range p.skews {
		f.At(skew)[lane] = 1
	}
}

// dare asks a lane for a random step, which is often one that must be refused.
func (p *reckless) dare(f *flow.Fleet, lane int, random *rand.Rand) {
	p.plain(f, lane, logUniform(random, 0.003, 1.5))
	f.At(p.spare)[lane] = logUniform(random, 0.2, 8)
	switch random.IntN(10) {
	case 0, 1, 2:
		f.At(p.time[flow.Constant][0])[lane] = 0.6
		terms := p.time[flow.Linear+random.IntN(2)]
		f.At(terms[random.IntN(len(terms))])[lane] = random.Float64() - 0.5
	case 3:
		f.At(p.time[flow.Constant][0])[lane] = 3*random.Float64() - 1
	case 4:
		inputs := append([]lanes.Float{p.length, p.spare}, p.skews...)
		f.At(inputs[random.IntN(len(inputs))])[lane] *= []float64{-1, 0, 1e-3, 1e3, math.Inf(1), math.NaN()}[random.IntN(6)]
	}
}

func logUniform(random *rand.Rand, lo, hi float64) float64 {
	return lo * math.Pow(hi/lo, random.Float64())
}

// spy keeps the forms that pass through a pilot.
type spy struct {
	flow.Pilot
	// Set holds the step's own inputs. Image and errors are what the ellipsoid had to absorb.
	set, image []flow.Form
	time       flow.Form
	errors     []lanes.Float
}

// keep returns inputs that hold values after each step.
func keep(b *lanes.Builder, values []lanes.Float) (kept []lanes.Float) {
	for i, value := range values {
		kept = append(kept, b.Input())
		b.Assign(kept[i], value)
	}
	return kept
}

func (s *spy) Choose(b *lanes.Builder, c flow.Course) flow.Stride {
	for _, series := range c.Series {
		s.set = append(s.set, series[0])
	}
	stride := s.Pilot.Choose(b, c)
	for class, terms := range stride.Time {
		s.time[class] = keep(b, terms)
	}
	return stride
}

func (s *spy) Judge(b *lanes.Builder, image []flow.Form, errors []lanes.Float, valid lanes.Float) flow.Verdict {
	for _, x := range image {
		s.image = append(s.image, flow.Form{flow.Drift: keep(b, x[flow.Drift])})
	}
	s.errors = keep(b, errors)
	return s.Pilot.Judge(b, image, errors, valid)
}

// watched is a fleet whose forms can be read.
type watched struct {
	*flow.Fleet
	*spy
}

func watch(m *model.Model, pilot flow.Pilot) watched {
	s := &spy{Pilot: pilot}
	return watched{flow.NewStepper(m, s, slices.Repeat([]float64{4}, m.Dim), true).NewFleet(), s}
}

// polynomial is a form in one lane.
type polynomial [flow.Quadratic + 1][]float64

func (w watched) read(lane int, forms ...flow.Form) []polynomial {
	values := make([]polynomial, len(forms))
	for i, form := range forms {
		for class, terms := range form {
			values[i][class] = make([]float64, len(terms))
			for j, term := range terms {
				if term != (lanes.Float{}) {
					values[i][class][j] = w.At(term)[lane]
				}
			}
		}
	}
	return values
}

func (p polynomial) at(s, eta []float64) float64 {
	sum := p[flow.Constant][0] + dot(p[flow.Linear], s) + dot(p[flow.Drift], eta)
	for j := 0; j*(j+1)/2 < len(p[flow.Quadratic]); j++ {
		sum += s[j] * dot(p[flow.Quadratic][j*(j+1)/2:][:j+1], s)
	}
	return sum
}

// dot stops at the end of the shorter list.
func dot(x, y []float64) (sum float64) {
	for i := range min(len(x), len(y)) {
		sum += x[i] * y[i]
	}
	return sum
}
