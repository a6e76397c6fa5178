package shell

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/contragen/runtime/internal/check/lanes"
	"example.com/contragen/runtime/internal/check/tape"
	"example.com/contragen/runtime/internal/support/dense"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// dual is a value and its rate of change, to 600 bits.
type dual struct{ value, rate *big.Float }

func long(x float64) *big.Float          { return new(big.Float).SetPrec(600).SetFloat64(x) }
func plus(x, y *big.Float) *big.Float    { return new(big.Float).Add(x, y) }
func minus(x, y *big.Float) *big.Float   { return new(big.Float).Sub(x, y) }
func product(x, y *big.Float) *big.Float { return new(big.Float).Mul(x, y) }
func steady(x float64) dual              { return dual{long(x), long(0)} }
func (x dual) add(y dual) dual           { return dual{plus(x.value, y.value), plus(x.rate, y.rate)} }
func (x dual) mul(y dual) dual {
	return dual{product(x.value, y.value), plus(product(x.value, y.rate), product(x.rate, y.value))}
}

func short(x *big.Float) float64 {
	rounded, _ := x.Float64()
	return rounded
}

// follow runs a tape with each weight at one of its ends. Kinks are exact, and other functions good to float64.
func follow(t *tape.Tape, x []dual, random *rand.Rand) (outputs []dual, defined bool) {
	values := slices.Clone(x)
	pick := func(w interval.Interval) dual { return steady([]float64{w.Lo, w.Hi}[random.IntN(2)]) }
	for _, n := range t.Nodes[t.Dim:] {
		next := pick(n.Constant)
		switch n.Op {
		case tape.Linear:
			for _, term := range n.Terms {
				next = next.add(pick(term.Weight).mul(values[term.Node]))
			}
		case tape.Product:
			next = values[n.A].mul(values[n.B])
		default:
			argument, straight := short(values[n.A].value), n.Function.Kind == tape.Abs || n.Function.Kind == tape.Relu
			if straight {
				argument = float64(values[n.A].value.Sign())
			}
			value, slope := n.Function.At(argument)
			if !(math.Abs(value)+math.Abs(slope) < 1e30) {
				return nil, false
			}
			next = values[n.A].mul(steady(slope))
			if !straight {
				next.value = long(value)
			}
		}
		values = append(values, next)
	}
	for _, node := range t.Outputs {
		outputs = append(outputs, values[node])
	}
	return outputs, true
}

// truth returns z and V at a state, with their rates along a field.
func truth(t *layer, field *tape.Tape, state []float64, random *rand.Rand) (z []dual, v dual, defined bool) {
	var x []dual
	for _, entry := range state {
		x = append(x, steady(entry))
	}
	f, defined := follow(field, x, random)
	for i := range f {
		x[i].rate = f[i].value
	}
	y, alsoDefined := follow(t.features, x, random)
	if !defined || !alsoDefined {
		return nil, v, false
	}
	for _, row := range t.rows {
		sum := steady(0)
		for i, weight := range row {
			sum = sum.add(steady(weight).mul(x[i].add(steady(-t.centre[i]))))
		}
		z = append(z, sum)
	}
	v = steady(0)
	for i, m := range t.v.Monomials {
		if term := steady(t.v.coefficients[i]); t.v.coefficients[i] != 0 {
			for j, argument := range slices.Concat(z, y) {
				for range m.Exponents[j] {
					term = term.mul(argument)
				}
			}
			v = v.add(term)
		}
	}
	return z, v, true
}

// maker draws small systems, in which few errors can hide a missing one.
type maker struct {
	*rand.Rand
	functions []tape.Function
	// exponents holds the powers of 2 by which numbers may be scaled.
	exponents []int
}

func (m maker) scale() float64 {
	if m.exponents == nil {
		return 1
	}
	return math.Ldexp(1, m.exponents[m.IntN(len(m.exponents))])
}

func (m maker) extend(t *tape.Tape, count int, ranged bool) {
	for range count {
		recent := func() int { return max(m.IntN(len(t.Nodes)), m.IntN(len(t.Nodes))) }
		number := func() interval.Interval {
			x := interval.Point(m.NormFloat64() * m.scale())
			if ranged && m.IntN(6) == 0 {
				x.Hi += m.Float64() * math.Pow10(-m.IntN(16))
			}
			return x
		}
		node := tape.Node{Op: tape.Op(1 + m.IntN(3)), A: recent(), B: recent(), Function: m.functions[m.IntN(len(m.functions))]}
		if node.Op == tape.Linear {
			node = tape.Node{Op: tape.Linear, Constant: number(), Terms: []tape.Term{{Weight: number(), Node: node.A}, {Weight: number(), Node: node.B}}}
		}
		t.Nodes = append(t.Nodes, node)
	}
}

// system returns a V, and a field that shares nodes with its features.
func (m maker) system() (*layer, *tape.Tape) {
	n := 1 + m.IntN(3)
	features := (&Features{}).Tape(n)
	m.extend(features, m.IntN(4), false)
	if len(features.Nodes) > n {
		features.Outputs = []int{len(features.Nodes) - 1}
	}
	field := &tape.Tape{Dim: n, Nodes: slices.Clone(features.Nodes)}
	m.extend(field, m.IntN(5), true)
	centre := make([]float64, n)
	for i := range n {
		centre[i], field.Outputs = m.NormFloat64()*min(m.scale(), 1), append(field.Outputs, max(len(field.Nodes)-1-m.IntN(2), 0))
	}
	// One frame in eight is all but singular.
	spread := []float64{1e-7, 1}[min(m.IntN(8), 1)]
	rows := dense.Of(n, func(int, int) float64 { return 1 + spread*m.NormFloat64() })
	f, regular := newFrame(centre, rows.Scaled(m.scale()/spread))
	if !regular {
		return m.system()
	}
	basis := NewBasis(n+len(features.Outputs), 2+m.IntN(4))
	coefficients := make([]float64, len(basis.Monomials))
	for range 1 + m.IntN(4) {
		coefficients[m.IntN(len(coefficients))] = m.NormFloat64() * min(m.scale(), 0x1p98)
	}
	return &layer{frame: f, features: features, v: newPolynomial(basis, coefficients)}, field
}

func at(m *lanes.Machine, lane int, f form, s []*big.Float) *big.Float {
	term := func(i int) *big.Float { return long(m.At(f[i])[lane]) }
	sum, next := term(0), 1+len(s)
	for j := range s {
		sum = plus(sum, product(term(1+j), s[j]))
		for k := range j + 1 {
			sum, next = plus(sum, product(term(next), product(s[j], s[k]))), next+1
		}
	}
	return sum
}

func fastest() system.ISA {
	levels := append([]system.ISA{system.Portable}, parallel.Levels()...)
	return levels[len(levels)-1]
}

// audit compares every bound with the truth at states in random boxes. It returns how many were compared, and the most of its rest that V′ has needed.
func audit(t *testing.T, m maker, smallest, doubt float64) (compared int, needed float64) {
	l, field := m.system()
	g, box := newGraph(field.Dim), make([]lanes.Ball, field.Dim)
	for j := range box {
		box[j] = g.InputBall()
	}
	z, x := l.coordinates(g, box)
	v, makeRate := l.quantities(g, z, x)
	rate := makeRate(field)
	ceiling, rest, _ := g.ceiling(rate)
	least, most, rise := g.lower(v.form, v.loose), g.upper(v.form, v.loose), g.ifDefined(g.upper(ceiling, rest))
	machine := g.Compile(slices.Concat(v.form, rate.form, ceiling, []lanes.Float{v.loose, rate.loose, rest, least, most, rise})...).NewMachine(fastest())
	for lane := range lanes.Width {
		radius := math.Pow(smallest, m.Float64()*m.Float64())
		for _, side := range box {
			machine.SetBall(side, lane, interval.Ball{Mid: (1 - radius) * (2*m.Float64() - 1), Rad: radius})
		}
	}
	machine.Run()
	for try := range 4 * lanes.Width {
		lane, guess := try%lanes.Width, []float64{}
		read := func(x lanes.Float) float64 { return machine.At(x)[lane] }
		if math.IsNaN(read(rise) + read(most)) {
			continue
		}
		for _, side := range box {
			guess = append(guess, read(side.Mid)+0.999*read(side.Rad)*max(-1, min(1, 2*m.NormFloat64())))
		}
		z, want, defined := truth(l, field, l.state(guess), m.Rand)
		if !defined {
			continue
		}
		var s []*big.Float
		for j, side := range box {
			s = append(s, new(big.Float).Quo(minus(z[j].value, long(read(side.Mid))), long(read(side.Rad))))
		}
		if slices.ContainsFunc(s, func(x *big.Float) bool { return math.Abs(short(x)) >= 1 }) {
			continue
		}
		excess := short(minus(want.rate, at(machine, lane, ceiling, s)))
		for name, gap := range map[string]float64{
			"V's form":    read(v.loose) - math.Abs(short(minus(want.value, at(machine, lane, v.form, s)))),
			"V′'s form":   read(rate.loose) - math.Abs(short(minus(want.rate, at(machine, lane, rate.form, s)))),
			"the ceiling": read(rest) - excess,
			"least":       short(minus(want.value, long(read(least)))),
			"most":        short(minus(long(read(most)), want.value)),
			"rise":        short(minus(long(read(rise)), want.rate)),
		} {
			if gap < -doubt*min(1+math.Abs(short(want.value))+math.Abs(short(want.rate)), math.MaxFloat64) {
				t.Fatalf("%s is wrong by %g at %v for the field %+v", name, -gap, guess, field)
			}
		}
		compared, needed = compared+1, max(needed, math.Abs(short(minus(want.rate, at(machine, lane, rate.form, s))))/read(rate.loose))
	}
	return compared, needed
}

func audits(t *testing.T, count int, smallest, doubt float64, functions ...tape.Function) {
	t.Helper()
	m, compared, needed := maker{rand.New(rand.NewPCG(1, uint64(functions[0].Kind))), functions, nil}, 0, 0.0
	for range count {
		states, share := audit(t, m, smallest, doubt)
		compared, needed = compared+states, max(needed, share)
	}
	if compared < 16*count || needed < 0.8 {
		t.Errorf("%v: only %d states were compared, and they needed at most %.2g of a bound", functions, compared, needed)
	}
}

func TestBoundsHoldForEveryFunction(t *testing.T) {
	for kind := tape.Reciprocal; kind <= tape.Sinc; kind++ {
		audits(t, 40, 1e-4, 1e-9, tape.Function{Kind: kind, Exponent: interval.Point(1.5)})
	}
}

func TestRoundingIsPaidFor(t *testing.T) {
	audits(t, 300, 1e-30, 0, tape.Function{Kind: tape.Abs}, tape.Function{Kind: tape.Relu})
}

func TestOverflowAndUnderflowArePaidFor(t *testing.T) {
	exponents := []int{0, 0, 0, 0, 0, 0, 0, 100, -100, 255, -255, 340, -340, 511, -511, -540, 1020, -1020, -1060}
	m, compared := maker{rand.New(rand.NewPCG(5, 5)), []tape.Function{{Kind: tape.Abs}, {Kind: tape.Relu}}, exponents}, 0
	for range 250 {
		states, _ := audit(t, m, 1e-12, 0)
		compared += states
	}
	if compared < 2000 {
		t.Errorf("only %d states were compared", compared)
	}
}

// At points, the rounding of a sum or a product is all of its error.
func TestSumsAndProductsOfPointsAreEnclosed(t *testing.T) {
	g, random := newGraph(1), rand.New(rand.NewPCG(3, 3))
	x := []*node{g.add(g.constant(g.Input()), zero), g.add(g.constant(g.Input()), zero)}
	sum, square := g.combine(interval.Point(0.1), []float64{0.7, -1.3}, x), g.product(x[0], x[1])
	m := g.Compile(sum.form[0], sum.loose, square.form[0], square.loose).NewMachine(fastest())
	for lane := range lanes.Width {
		m.At(x[0].form[0])[lane], m.At(x[1].form[0])[lane] = random.NormFloat64(), random.NormFloat64()
	}
	m.Run()
	for lane := range lanes.Width {
		a, b := long(m.At(x[0].form[0])[lane]), long(m.At(x[1].form[0])[lane])
		for n, want := range map[*node]*big.Float{sum: plus(long(0.1), plus(product(long(0.7), a), product(long(-1.3), b))), square: product(a, b)} {
			if off := math.Abs(short(minus(want, long(m.At(n.form[0])[lane])))); !(off <= m.At(n.loose)[lane]) {
				t.Errorf("%g is off by %g, and %g is allowed", want, off, m.At(n.loose)[lane])
			}
		}
	}
}

// The terms of (y - a)⁶ and of y³(y - b)³ cancel near their roots, where their rounding is all that V is made of. The feature y is a multiple of x.
func TestTheRoundingOfAShiftIsPaidFor(t *testing.T) {
	f, _ := newFrame([]float64{0}, dense.Identity(1))
	const a, b = 0.7, 0.7 * 1000
	for scale, powers := range map[float64][]float64{
		1:    {a * a * a * a * a * a, -6 * a * a * a * a * a, 15 * a * a * a * a, -20 * a * a * a, 15 * a * a, -6 * a, 1},
		1000: {3: -b * b * b, 3 * b * b, -3 * b, 1},
	} {
		basis, features := NewBasis(2, 6), &Features{Count: 1, Steps: []int64{sumCode, 1, 0}, Terms: []int64{0}, Weights: []float64{0, scale}}
		coefficients := make([]float64, len(basis.Monomials))
		copy(coefficients, powers)
		l := &layer{frame: f, features: features.Tape(1), v: newPolynomial(basis, coefficients)}
		m, random := l.newProgram(still(1), nil).newMachine(fastest()), rand.New(rand.NewPCG(1, 1))
		for lane := range lanes.Width {
			m.centre[0][lane], m.radii[0][lane] = a+1e-4*random.NormFloat64(), 0x1p-60
		}
		m.Run()
		for lane, x := range m.centre[0] {
			_, want, _ := truth(l, still(1), []float64{x}, random)
			if !(m.least[lane] <= short(want.value) && short(want.value) <= m.most[lane] && short(want.rate) <= m.rise[lane]) {
				t.Errorf("at %v, V = %g and V′ = %g, with the bounds %g, %g and %g", x, want.value, want.rate, m.least[lane], m.most[lane], m.rise[lane])
			}
		}
	}
}

// With V = x² and f = p·x, V′ = 2p·x² on the cube. No affine weight of p's range shows that.
func TestWhatTheWeightsLackIsPaidFor(t *testing.T) {
	f, _ := newFrame([]float64{0}, dense.Identity(1))
	l := &layer{frame: f, features: (&Features{}).Tape(1), v: newPolynomial(NewBasis(1, 2), []float64{0, 0, 1})}
	nodes := []tape.Node{{}, {Op: tape.Linear, Constant: interval.Interval{Lo: -1, Hi: 1}}, {Op: tape.Product, B: 1}}
	m := l.newProgram(&tape.Tape{Dim: 1, Nodes: nodes, Outputs: []int{2}}, nil).newMachine(fastest())
	m.run([]Cell{{}})
	if !(m.rise[0] >= 2) {
		t.Errorf("V′ is at most %g", m.rise[0])
	}
}

func TestANarrowRangeOfAWeightIsPaidFor(t *testing.T) {
	for radius := 0x1p-52; radius < 0x1p-40; radius *= 1.5 {
		g, weight := newGraph(1), interval.Interval{Lo: 1 - radius, Hi: 1 + radius}
		n := g.linear(interval.Interval{}, []tape.Term{{Weight: weight}}, []*node{g.add(g.constant(g.one), zero)})
		m := g.Compile(n.form[0], n.loose).NewMachine(fastest())
		m.Run()
		if middle, loose := m.At(n.form[0])[0], m.At(n.loose)[0]; !(max(weight.Hi-middle, middle-weight.Lo) <= loose) {
			t.Errorf("%v is not within %g of %v", weight, loose, middle)
		}
	}
}

func TestEqualRangesAreNotEqualNumbers(t *testing.T) {
	g := newGraph(1)
	term := tape.Node{Op: tape.Linear, Terms: []tape.Term{{Weight: interval.Interval{Lo: 1, Hi: 2}}}}
	offset := tape.Node{Op: tape.Linear, Constant: interval.Interval{Lo: 1, Hi: 2}}
	point := tape.Node{Op: tape.Linear, Terms: []tape.Term{{Weight: interval.Point(1)}}}
	nodes := g.run(&tape.Tape{Dim: 1, Nodes: []tape.Node{{}, point, term, term, offset, offset, point}}, []*node{g.add(g.constant(g.Input()), zero)})
	if nodes[1] == nodes[2] || nodes[2] == nodes[3] || nodes[4] == nodes[5] || nodes[1] != nodes[6] {
		t.Error("the wrong nodes are shared")
	}
}

func TestTheFilledShareIsALowerBound(t *testing.T) {
	random, partial := rand.New(rand.NewPCG(2, 2)), 0
	f, _ := newFrame([]float64{0, 0}, dense.Identity(2))
	for range 80 {
		// V = 1 + c + a·x + b·y + q·x² + r·x⁴
		c, a, b, q := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()*random.Float64(), random.Float64()/4
		r := float64(random.IntN(2))
		l := &layer{frame: f, features: (&Features{}).Tape(2), v: newPolynomial(NewBasis(2, 4), []float64{0: 1 + c, b, 5: a, 9: q, 14: r})}
		m := l.newProgram(nil, nil).newMachine(fastest())
		m.run([]Cell{{}})
		share := 0.0
		for k := range 1000 {
			x := (float64(k)+0.5)/500 - 1
			share += min(max((1-(c+a*x+q*x*x+r*x*x*x*x)/math.Abs(b))/2, 0), 1) / 1000
		}
		if m.filled[0] > share+2e-3 {
			t.Errorf("%g of the box is filled, and %g is claimed", share, m.filled[0])
		}
		if 0 < m.filled[0] && m.filled[0] < 0.99 {
			partial++
		}
	}
	if partial < 5 {
		t.Errorf("only %d boxes were partly filled", partial)
	}
}

// Forms near overflow, near underflow, and with a term that is not finite are compared with their values at the ends and the vertex.
func TestAFormIsBoundedAtEveryScale(t *testing.T) {
	g, random := newGraph(1), rand.New(rand.NewPCG(4, 4))
	f := form{g.Input(), g.Input(), g.Input()}
	least, most := g.lower(f, zero), g.upper(f, zero)
	m := g.Compile(least, most).NewMachine(fastest())
	for _, exponent := range slices.Repeat([]int{1024, 1023, 512, 0, -500, -1022, -1070}, 30) {
		for _, term := range f {
			for lane := range lanes.Width {
				m.At(term)[lane] = math.Ldexp(math.Pow(2*random.Float64()-1, 3), exponent)
			}
		}
		m.At(f[random.IntN(3)])[0] = []float64{math.Inf(1), math.Inf(-1), math.NaN()}[random.IntN(3)]
		m.Run()
		if !math.IsNaN(m.At(least)[0]) || !math.IsNaN(m.At(most)[0]) {
			t.Fatalf("a form that is not finite is between %g and %g", m.At(least)[0], m.At(most)[0])
		}
		for lane := 1; lane < lanes.Width; lane++ {
			low, high, vertex := m.At(least)[lane], m.At(most)[lane], -m.At(f[1])[lane]/m.At(f[2])[lane]/2
			for _, s := range []float64{-1, 1, vertex} {
				if !(math.Abs(s) <= 1) {
					continue
				}
				value := at(m, lane, f, []*big.Float{long(s)})
				if !math.IsNaN(low) && value.Cmp(long(low)) < 0 || !math.IsNaN(high) && value.Cmp(long(high)) > 0 {
					t.Fatalf("%.17g is not between %g and %g", value, low, high)
				}
			}
		}
	}
}
