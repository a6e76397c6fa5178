package native

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

type lanes = [Width]float64

// inGo computes an operation in one lane.
func inGo(op Op, a, b, c float64) float64 {
	x, y := math.Float64bits(a), math.Float64bits(b)
	return []float64{
		Add: a + b, Sub: a - b, Mul: a * b, Div: a / b, Min: ifLess(a, b, a, b), Max: ifLess(b, a, a, b),
		And: math.Float64frombits(x & y), Or: math.Float64frombits(x | y), Xor: math.Float64frombits(x ^ y),
		ShiftLeft: math.Float64frombits(x << y), ShiftRight: math.Float64frombits(x >> y),
		Sqrt: math.Sqrt(a), MulAdd: math.FMA(a, b, c), MulSub: math.FMA(-a, b, c),
	}[op]
}

func ifLess(a, b, yes, no float64) float64 {
	if a < b {
		return yes
	}
	return no
}

// known is a value with what Go computes for it.
type known struct {
	Value
	want lanes
}

// randomBlock adds steps to the code, and stores some. The planes hold what is expected in them, and grow.
func randomBlock(random *rand.Rand, c *Code, planes *[]lanes, length int) {
	var values []known
	stored, reach := len(*planes), 1+random.IntN(200)
	constant := func(x float64) known { return known{c.Const(x), lanes(slices.Repeat([]float64{x}, Width))} }
	pick := func() known {
		switch choice := random.IntN(10); {
		case choice == 0:
			return constant([]float64{1, 0, float64(random.IntN(500)) / 7}[random.IntN(3)])
		case choice == 1 || len(values) == 0:
			index := random.IntN(stored)
			return known{c.Load(int32(index)), (*planes)[index]}
		}
		return values[len(values)-1-random.IntN(min(reach, len(values)))]
	}
	for range length {
		op, x := Op(random.IntN(int(MulSub)+2)), [...]known{pick(), pick(), pick(), pick()}
		if op == ShiftLeft || op == ShiftRight {
			x[1] = constant(math.Float64frombits(random.Uint64N(64)))
		}
		var result known
		for lane := range Width {
			result.want[lane] = ifLess(x[0].want[lane], x[1].want[lane], x[2].want[lane], x[3].want[lane])
			if op <= MulSub {
				result.want[lane] = inGo(op, x[0].want[lane], x[1].want[lane], x[2].want[lane])
			}
		}
		switch op {
		case Sqrt:
			result.Value = c.Apply(op, x[0].Value)
		case MulAdd, MulSub:
			result.Value = c.Apply(op, x[0].Value, x[1].Value, x[2].Value)
		case MulSub + 1:
			result.Value = c.IfLess(x[0].Value, x[1].Value, x[2].Value, x[3].Value)
		default:
			result.Value = c.Apply(op, x[0].Value, x[1].Value)
		}
		// The bits of a NaN are not fixed, so none is used again.
		if slices.ContainsFunc(result.want[:], math.IsNaN) {
			continue
		}
		values = append(values, result)
		if random.IntN(4) == 0 {
			c.Store(int32(len(*planes)), result.Value)
			*planes = append(*planes, result.want)
		}
	}
	c.EndBlock()
}

func aligned(count int) []lanes {
	floats := make([]float64, (count+1)*Width)
	return unsafe.Slice((*lanes)(floats[-uintptr(unsafe.Pointer(&floats[0]))%planeBytes/8:]), count)
}

// The programs use every register and operation, near and far addresses, and enough code for prefetches.
func TestRandomCodeComputesWhatGoDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, isa := range parallel.Levels()[1:] {
		for _, blocks := range []int{1, 1, 2, 3, 5, 60} {
			c, want := NewCode(isa), make([]lanes, 5)
			for i := range len(want) * Width {
				want[i/Width][i%Width] = random.ExpFloat64()
			}
			for range blocks {
				randomBlock(random, c, &want, 1+random.IntN(3000))
			}
			f, err := c.Finish()
			if err != nil {
				t.Fatal(err)
			}
			planes := aligned(len(want) + f.Scratch())
			copy(planes, want[:5])
			f.Run(planes)
			for i := range len(want) * Width {
				if got, want := planes[i/Width][i%Width], want[i/Width][i%Width]; math.Float64bits(got) != math.Float64bits(want) {
					t.Fatalf("%v, %d blocks: plane %d has %x in lane %d, want %x", isa, blocks, i/Width, got, i%Width, want)
				}
			}
		}
	}
}

func TestComparisonsFailOnNaN(t *testing.T) {
	for _, isa := range parallel.Levels()[1:] {
		c := NewCode(isa)
		x, one := c.Load(0), c.Const(1)
		for i, v := range []Value{c.IfLess(x, one, x, one), c.IfLess(one, x, x, one), c.Apply(Min, x, one), c.Apply(Max, x, one)} {
			c.Store(int32(1+i), v)
		}
		c.EndBlock()
		f, err := c.Finish()
		if err != nil {
			t.Fatal(err)
		}
		planes := aligned(5 + f.Scratch())
		planes[0][9] = math.NaN()
		f.Run(planes)
		for i, plane := range planes[1:5] {
			if plane[9] != 1 {
				t.Errorf("%v: choice %d gives %v", isa, i, plane[9])
			}
		}
	}
}

func TestTheAuditFindsFaultyAllocations(t *testing.T) {
	for _, isa := range []system.ISA{system.AVX2, system.AVX512} {
		// The quotients outnumber the registers, and every instruction matters.
		c := NewCode(isa)
		var quotients []Value
		for i := range int32(40) {
			quotients = append(quotients, c.Apply(Div, c.Load(i), c.Const(float64(i))))
		}
		sum := c.Load(40)
		for _, q := range quotients {
			sum = c.IfLess(q, sum, c.Load(41), c.Apply(MulSub, q, q, sum))
		}
		c.Store(42, sum)
		right := c.allocator.allocate(c.steps, c.wide)
		err := audit(c.steps, right, c.wide)
		if err != nil {
			t.Fatal(err)
		}
		for name, fault := range map[string]func(code []instruction, line int) []instruction{
			"left out": func(code []instruction, line int) []instruction { return slices.Delete(code, line, line+1) },
			"another source": func(code []instruction, line int) []instruction {
				code[line].sources[0] = place{spill, 99}
				return code
			},
			"another target":    func(code []instruction, line int) []instruction { code[line].target = place{spill, 99}; return code },
			"another operation": func(code []instruction, line int) []instruction { code[line].op = Sub; return code },
		} {
			for line := range right {
				if audit(c.steps, fault(slices.Clone(right), line), c.wide) == nil {
					t.Errorf("%v: instruction %d, %s, passes", isa, line, name)
				}
			}
		}
	}
}

func TestABlockMayNotOverwriteWhatItReads(t *testing.T) {
	c := NewCode(system.AVX2)
	c.Store(0, c.Const(2))
	c.Store(1, c.Load(0))
	c.EndBlock()
	_, err := c.Finish()
	if err == nil {
		t.Error("the code is accepted")
	}
}

// Each of these computes the right values on symbols, and would be encoded as something else.
func TestTheAuditRefusesWhatCannotBeEncoded(t *testing.T) {
	r := func(index int32) place { return place{register, index} }
	load := func(to int32, from place) instruction { return instruction{move, r(to), [3]place{from}} }
	x, two, result := place{plane, 0}, place{constant, 0}, instruction{move, place{plane, 1}, [3]place{r(0)}}
	sum := instruction{Add, r(0), [3]place{r(0), two}}
	add := func(c *Code) Value { return c.Apply(Add, c.Load(0), c.Const(2)) }
	for name, fault := range map[string]struct {
		wide  bool
		value func(c *Code) Value
		code  []instruction
		pass  bool
	}{
		"a constant operand in AVX-512": {true, add, []instruction{load(0, x), sum, result}, true},
		"a constant operand in AVX2":    {false, add, []instruction{load(0, x), sum, result}, false},
		"a first source in memory":      {true, add, []instruction{{Add, r(0), [3]place{x, two}}, result}, false},
		"a move to nowhere":             {true, add, []instruction{load(0, x), load(1, two), {move, place{}, [3]place{r(1)}}, sum, result}, false},
		"a move to a constant":          {true, add, []instruction{load(0, x), sum, {move, two, [3]place{r(0)}}, result}, false},
		"a move within memory":          {true, add, []instruction{{move, place{spill, 0}, [3]place{x}}, load(0, x), sum, result}, false},
		"a multiply-add that keeps its addend": {
			true, func(c *Code) Value { return c.Apply(MulAdd, c.Load(0), c.Load(0), c.Load(0)) },
			[]instruction{load(1, x), {MulAdd, r(0), [3]place{r(1), r(1), r(1)}}, result}, false,
		},
		"a blend under a later comparison's mask": {
			true, func(c *Code) Value {
				v := c.Load(0)
				mask := c.Apply(less, v, c.Const(2))
				c.Apply(less, v, v)
				return c.Apply(blend, v, v, mask)
			},
			[]instruction{load(0, x), {less, r(1), [3]place{r(0), two}}, {less, r(2), [3]place{r(0), r(0)}}, {blend, r(0), [3]place{r(0), r(0), r(1)}}, result}, false,
		},
	} {
		c := NewCode(system.AVX2)
		c.Store(1, fault.value(c))
		err := audit(c.steps, fault.code, fault.wide)
		if (err == nil) != fault.pass {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The scratch follows the result. With each further live value, one more is spilled.
func TestSpillsStayInTheScratch(t *testing.T) {
	for _, isa := range parallel.Levels()[1:] {
		for live := 1; live < 48; live++ {
			c := NewCode(isa)
			var values []Value
			for i := range live {
				values = append(values, c.Apply(Add, c.Load(0), c.Const(float64(i))))
			}
			sum := c.Const(0)
			for _, v := range values {
				sum = c.Apply(Add, sum, v)
			}
			c.Store(1, sum)
			c.EndBlock()
			f, err := c.Finish()
			if err != nil {
				t.Fatal(err)
			}
			planes := aligned(3 + f.Scratch())
			last := len(planes) - 1
			planes[0] = lanes(slices.Repeat([]float64{1}, Width))
			f.Run(planes[:last])
			if want := float64(live * (live + 1) / 2); planes[1][Width-1] != want || planes[last] != (lanes{}) {
				t.Fatalf("%v: %d values add up to %v, want %v, and leave %v beyond the scratch", isa, live, planes[1], want, planes[last])
			}
		}
	}
}

func TestAPlaneBeyondTheAddressesIsRefused(t *testing.T) {
	for _, isa := range parallel.Levels()[1:] {
		for index, fits := range map[int32]bool{1<<24 - 1: true, 1 << 24: false} {
			c := NewCode(isa)
			c.Store(0, c.Load(index))
			c.EndBlock()
			_, err := c.Finish()
			if (err == nil) != fits {
				t.Errorf("%v, plane %d: %v", isa, index, err)
			}
		}
	}
}
