package backend

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// crowded keeps more values alive than there are registers, and uses every form of instruction.
func crowded(random *rand.Rand) *Kernel {
	k := &Kernel{Name: "crowded", MayFuse: true}
	values := []*Value{k.Literal(2), k.Uniform("c", NoRow, 0)}
	pick := func() *Value { return values[random.IntN(len(values))] }
	for i := range 150 {
		values = append(values, []func() *Value{
			func() *Value { return k.Load("x", NoRow, 64*i) },
			func() *Value { return k.Sub(pick(), k.Mul(pick(), pick())) },
			func() *Value { return k.MulAdd(pick(), pick(), pick()) },
			func() *Value { return k.Div(pick(), k.Abs(pick())) },
			func() *Value { return k.IfLess(pick(), pick(), pick(), pick()) },
			func() *Value { return k.AtMost(pick(), pick()) },
		}[random.IntN(6)]())
	}
	for i, v := range values {
		k.Store(Columns, 64*i, v)
	}
	return k
}

// Each fault is planted in a sound allocation, at a line where it must do harm.
var faults = map[string]func(code []placed, i int, t target) (faulty []placed){
	"a spill is left out": func(code []placed, i int, _ target) []placed {
		if code[i].destination.kind != spillSlot {
			return nil
		}
		return slices.Delete(code, i, i+1)
	},
	"a value is fetched from the next slot": func(code []placed, i int, _ target) []placed {
		if code[i].sources[0].kind != spillSlot {
			return nil
		}
		code[i].sources = slices.Clone(code[i].sources)
		code[i].sources[0].number++
		return code
	},
	"a result goes to the next register": func(code []placed, i int, t target) []placed {
		if code[i].instruction == nil || code[i].destination.kind != register {
			return nil
		}
		code[i].destination.number = (code[i].destination.number + 1) % t.registers
		return code
	},
	"a quotient's operands change places": func(code []placed, i int, _ target) []placed {
		if code[i].instruction == nil || code[i].result.op != div {
			return nil
		}
		code[i].sources = []location{code[i].sources[1], code[i].sources[0]}
		return code
	},
	"an instruction is left out": func(code []placed, i int, _ target) []placed {
		if code[i].instruction == nil {
			return nil
		}
		return slices.Delete(code, i, i+1)
	},
}

func TestVerificationCatchesPlantedFaults(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, target := range targets {
		code := selectInstructions(fuse(prune(crowded(random).steps)), target)
		allocated := allocate(code, target)
		if err := verify(code, allocated, target); err != nil {
			t.Fatal(err)
		}
		for name, plant := range faults {
			planted := 0
			for i := range allocated {
				faulty := plant(slices.Clone(allocated), i, target)
				if faulty == nil {
					continue
				}
				planted++
				if verify(code, faulty, target) == nil {
					t.Errorf("%s: at line %d %s, and it passes", target.name, i, name)
				}
			}
			if planted == 0 {
				t.Errorf("%s: there is no line at which %s", target.name, name)
			}
		}
	}
}

func TestCrowdedKernelsAreAllocatedSoundly(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 20 {
		for _, target := range targets {
			target.registers = []int{3, target.registers}[trial%2]
			if _, err := compile(crowded(random), target, 2); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestALoadMayNotFollowAStoreToItsPlace(t *testing.T) {
	k := &Kernel{Name: "late"}
	old := k.Load("old", NoRow, 8)
	k.Store(NoRow, 8, k.Literal(1))
	k.Store(NoRow, 16, old)
	if _, err := compile(k, targets[0], 1); err == nil {
		t.Error("it passes")
	}
}
