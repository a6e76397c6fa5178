package rbf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// largest bounds every input, so that no product of three overflows.
const largest = 1e100

// moderate reports whether all values are finite and far from overflow.
func moderate(values []float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= largest) {
			return false
		}
	}
	return true
}

func checkScale(scale []float64, dim int) error {
	if len(scale) != dim || !moderate(scale) || slices.Min(scale) < 1/largest {
		return fmt.Errorf("the scale must be %d positive numbers, not %v", dim, scale)
	}
	return nil
}

// cloud is a list of points, stored one after the other.
type cloud struct {
	dim  int
	data []float64
}

func (c cloud) count() int         { return len(c.data) / c.dim }
func (c cloud) at(k int) []float64 { return c.data[k*c.dim : (k+1)*c.dim] }

// pick returns the points with the given numbers.
func (c cloud) pick(numbers []int) cloud {
	picked := cloud{c.dim, make([]float64, 0, len(numbers)*c.dim)}
	for _, k := range numbers {
		picked.data = append(picked.data, c.at(k)...)
	}
	return picked
}

// stretched returns the points c·(x - origin)/scale.
func (c cloud) stretched(origin, scale []float64, by float64) cloud {
	result := cloud{c.dim, make([]float64, c.count()*c.dim)}
	for k := range c.count() {
		for r, x := range c.at(k) {
			result.data[k*c.dim+r] = (x - origin[r]) * (by / scale[r])
		}
	}
	return result
}

// distinct returns the points in lexicographic order, each once.
func (c cloud) distinct() cloud {
	order := firstIntegers(c.count())
	slices.SortFunc(order, func(k, l int) int { return slices.Compare(c.at(k), c.at(l)) })
	return c.pick(slices.CompactFunc(order, func(k, l int) bool { return slices.Equal(c.at(k), c.at(l)) }))
}

// sortedAlong returns the points' numbers by ascending height in a direction, and those heights.
func (c cloud) sortedAlong(direction []float64) (order []int, heights []float64) {
	type ranked struct {
		height float64
		number int
	}
	ranking := make([]ranked, c.count())
	for k := range ranking {
		ranking[k] = ranked{dot(c.at(k), direction), k}
	}
	slices.SortFunc(ranking, func(a, b ranked) int {
		if a.height != b.height {
			return cmp.Compare(a.height, b.height)
		}
		return a.number - b.number
	})
	order, heights = make([]int, len(ranking)), make([]float64, len(ranking))
	for k, point := range ranking {
		order[k], heights[k] = point.number, point.height
	}
	return order, heights
}

// bounds returns the least box that holds the points.
func (c cloud) bounds() (b box) {
	copy(b.lo[:], c.at(0))
	copy(b.hi[:], c.at(0))
	for k := range c.count() {
		for r, x := range c.at(k) {
			b.lo[r], b.hi[r] = min(b.lo[r], x), max(b.hi[r], x)
		}
	}
	return b
}

func firstIntegers(count int) []int {
	integers := make([]int, count)
	for i := range integers {
		integers[i] = i
	}
	return integers
}

func dot(a, b []float64) (sum float64) {
	for r, x := range a {
		sum += float64(x * b[r])
	}
	return sum
}

func squaredDistance(a, b []float64) (sum float64) {
	for r, x := range a {
		sum += float64((x - b[r]) * (x - b[r]))
	}
	return sum
}

// Spacing returns the median distance in x/scale from a point to its nearest
// neighbour, or 0 if no two points differ. Of many points it takes an even sample.
func Spacing(points []float64, scale []float64) float64 {
	const samples = 512
	dim := len(scale)
	if dim == 0 || len(points) < 2*dim {
		return 0
	}
	// Sorting by the first coordinate lets a search stop at the best distance so far.
	c := cloud{dim, points}.stretched(make([]float64, dim), scale, 1).distinct()
	count := c.count()
	if count < 2 {
		return 0
	}
	nearest := make([]float64, min(count, samples))
	for i := range nearest {
		k, best := i*count/len(nearest), math.Inf(1)
		for _, step := range []int{-1, 1} {
			for l := k + step; l >= 0 && l < count && squaredDistance(c.at(k)[:1], c.at(l)) < best; l += step {
				best = min(best, squaredDistance(c.at(k), c.at(l)))
			}
		}
		nearest[i] = best
	}
	slices.Sort(nearest)
	return math.Sqrt(nearest[len(nearest)/2])
}
