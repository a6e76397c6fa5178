package rbf

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestArraysRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, f := range []*Function{randomFunction(random, 3, 6, false), randomFunction(random, 3, 6, true), randomFunction(random, 2, 1, true)} {
		if got := must(FromArrays(f.Dim, f.Width, f.Arrays())); !reflect.DeepEqual(got, f) {
			t.Errorf("dimension %d and width %d: the function changed", f.Dim, f.Width)
		}
	}
}

func TestFromArraysRefusesDamage(t *testing.T) {
	f := randomFunction(rand.New(rand.NewPCG(5, 6)), 2, 1, true)
	for name, values := range f.Arrays() {
		for _, damaged := range [][]float64{append(slices.Clone(values), 1), append([]float64{math.NaN()}, values[1:]...)} {
			arrays := f.Arrays()
			arrays[name] = damaged
			_, err := FromArrays(2, 1, arrays)
			checkError(t, err, name)
		}
	}
	for _, size := range [][2]int{{0, 1}, {-2, 1}, {math.MaxInt, 1}, {1, 1}, {2, 0}, {2, 2}, {2, 3}} {
		if _, err := FromArrays(size[0], size[1], f.Arrays()); err == nil {
			t.Errorf("accepted dimension and width %v", size)
		}
	}
	_, err := FromArrays(2, 1, nil)
	checkError(t, err, "kernel")
}
