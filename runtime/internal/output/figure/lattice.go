package figure

import (
	"math"
	"slices"
)

// lattice holds the local rate on each slice, which costs too much to compute for each pixel.
type lattice struct {
	box     [][2]float64
	through []float64
	planes  [][2]int
	// rates holds side² values for each plane, by rows. They are NaN outside K.
	side  int
	rates [][]float64
}

func sampleRates(s *Scene, box [][2]float64) lattice {
	l := lattice{box: box, through: s.Through, planes: planes(len(box)), side: 160}
	if len(box) > 2 {
		l.side = max(24, 200/len(box))
	}
	for _, axes := range l.planes {
		x, rates := slices.Clone(s.Through), make([]float64, l.side*l.side)
		for k := range rates {
			for i, step := range [2]int{k % l.side, k / l.side} {
				if r := axes[i]; r != none {
					x[r] = box[r][0] + (box[r][1]-box[r][0])*float64(step)/float64(l.side-1)
				}
			}
			if axes[1] == none && k >= l.side {
				rates[k] = rates[k%l.side]
			} else {
				rates[k] = s.localRate(x, box)
			}
		}
		l.rates = append(l.rates, rates)
	}
	return l
}

// near interpolates the rates around a point of a slice, among the corners of its cell that lie in K.
func (l lattice) near(x []float64) float64 {
	plane := slices.IndexFunc(l.planes, func(axes [2]int) bool {
		for r := range x {
			if r != axes[0] && r != axes[1] && x[r] != l.through[r] {
				return false
			}
		}
		return true
	})
	var cell [2]int
	var share [2]float64
	for i, r := range l.planes[plane] {
		if r != none {
			place := (x[r] - l.box[r][0]) / (l.box[r][1] - l.box[r][0]) * float64(l.side-1)
			cell[i] = min(max(int(place), 0), l.side-2)
			share[i] = place - float64(cell[i])
		}
	}
	sum, total := 0.0, 0.0
	for corner := range 4 {
		i, j := corner%2, corner/2
		rate := l.rates[plane][(cell[1]+j)*l.side+cell[0]+i]
		if !math.IsNaN(rate) {
			weight := math.Abs(float64(1-i)-share[0])*math.Abs(float64(1-j)-share[1]) + 1e-9
			sum, total = sum+weight*rate, total+weight
		}
	}
	return sum / total
}
