package figure

import (
	"image/color"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// rateFills runs from slow to fast.
var rateFills = [...]color.RGBA{
	{0xFF, 0xF7, 0xC0, 0xFF}, {0xE6, 0xF3, 0xB0, 0xFF}, {0xC2, 0xE6, 0xB4, 0xFF}, {0x9B, 0xD8, 0xBC, 0xFF},
	{0x72, 0xC6, 0xC4, 0xFF}, {0x52, 0xAE, 0xCC, 0xFF}, {0x44, 0x92, 0xC8, 0xFF}, {0x4A, 0x76, 0xBC, 0xFF},
}

// rate returns the figure of the local rate over K, if Through lies in K.
func (s *Scene) rate() []figure {
	if s.Metric == nil || s.Jacobian == nil || s.Metric(s.Through) == nil {
		return nil
	}
	box := s.aroundMetric()
	if box == nil {
		return nil
	}
	f := figure{name: rateName, subject: "local contraction rate in K, sampled", box: box, metric: s.Metric}
	lattice := sampleRates(s, box)
	rates := slices.DeleteFunc(slices.Concat(lattice.rates...), math.IsNaN)
	if len(rates) == 0 {
		return nil
	}
	slices.Sort(rates)
	// The scale leaves out the extremes, and has no cuts where the rate is all but constant.
	low, high := rates[len(rates)/100], rates[len(rates)-1-len(rates)/100]
	var cuts []tick
	if high-low > 1e-3*math.Abs(high) {
		cuts = ticks([2]float64{low, high})
	}
	for i := range min(len(cuts)+1, len(rateFills)) {
		label := "rate " + number(high, 3)
		switch {
		case len(cuts) == 0:
		case i == 0:
			label = "rate below " + cuts[0].text
		case i == len(cuts):
			label = "above " + cuts[i-1].text
		default:
			label = cuts[i-1].text + " to " + cuts[i].text
		}
		f.shades = append(f.shades, layer{label: label, fill: rateFills[i*(len(rateFills)-1)/max(len(cuts), i, 1)]})
	}
	inside := s.Invariant
	if inside == nil {
		inside = func(x []float64) bool { return s.Metric(x) != nil }
	}
	f.shade = func(x []float64) int {
		rate := lattice.near(x)
		if math.IsNaN(rate) || !inside(x) {
			return 0
		}
		return 1 + sort.Search(len(cuts), func(i int) bool { return cuts[i].value > rate })
	}
	return []figure{f}
}

// aroundMetric returns a box around the slices of K, or nil. It follows rays from Through, and
// repeats that in the box found, since K may be a sliver of the scene's box.
func (s *Scene) aroundMetric() [][2]float64 {
	const rays = 128
	box := s.Box
	for range 3 {
		ends := make([][]float64, len(box))
		for _, axes := range planes(len(box)) {
			for k := range rays {
				direction := make([]float64, len(box))
				sin, cos := math.Sincos(2 * math.Pi * float64(k) / rays)
				direction[axes[0]] = cos * (box[axes[0]][1] - box[axes[0]][0])
				if axes[1] != none {
					direction[axes[1]] = sin * (box[axes[1]][1] - box[axes[1]][0])
				}
				for r, x := range s.lastInside(direction) {
					ends[r] = append(ends[r], x)
				}
			}
		}
		box = nil
		for r := range ends {
			side := span(ends[r], 0.1)
			if s.Box[r][0] < s.Through[r] && s.Through[r] < s.Box[r][1] {
				side = [2]float64{max(side[0], s.Box[r][0]), min(side[1], s.Box[r][1])}
			}
			if !(side[0] < side[1]) {
				return nil
			}
			box = append(box, side)
		}
	}
	return box
}

// lastInside returns about the furthest point of K on the segment from Through along a direction.
func (s *Scene) lastInside(direction []float64) []float64 {
	for share := 1.0; share > 1e-12; share *= 0.9 {
		x := along(s.Through, share, direction)
		if s.Metric(x) != nil {
			return x
		}
		if share < 0.05 {
			share *= 0.8
		}
	}
	return s.Through
}

func along(x []float64, share float64, direction []float64) []float64 {
	y := slices.Clone(x)
	for r := range y {
		y[r] += share * direction[r]
	}
	return y
}

// localRate returns the largest ν with Ṁ + DfᵀM + M·Df ⪯ -2νM at x, or NaN outside K. Ṁ is a difference along the flow.
func (s *Scene) localRate(x []float64, box [][2]float64) float64 {
	here := s.Metric(x)
	if here == nil {
		return math.NaN()
	}
	f, df := s.Jacobian(x)
	n, speed := len(x), 1e-100
	for r, side := range box {
		speed = max(speed, math.Abs(f[r])/(side[1]-side[0]))
	}
	time := 1e-5 / speed
	later := s.Metric(along(x, time, f))
	var cholesky mat.Cholesky
	metric := mat.NewSymDense(n, slices.Concat(here...))
	if later == nil || !cholesky.Factorize(metric) {
		return math.NaN()
	}
	var change, scaled mat.Dense
	change.Mul(metric, mat.NewDense(n, n, df))
	change.Apply(func(i, j int, v float64) float64 { return v + (later[i][j]-here[i][j])/time/2 }, &change)
	var root mat.TriDense
	_ = root.InverseTri(cholesky.RawU()) // A poor condition only costs digits.
	scaled.Product(root.T(), &change, &root)
	change.Add(&scaled, scaled.T())
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, change.RawMatrix().Data), false) {
		return math.NaN()
	}
	return -eigen.Values(nil)[n-1] / 2
}

// drawEllipses draws on a lattice the slice of the metric's unit ball.
func (p *panel) drawEllipses(c draw.Canvas) {
	if p.metric == nil || p.up == none {
		return
	}
	size, x := c.Size(), slices.Clone(p.through)
	count := int(size.X/34) | 1
	// These are the lengths of a point on the page along each axis.
	across, up := (p.at(p.across, 1)-p.at(p.across, 0))/float64(size.X), (p.at(p.up, 1)-p.at(p.up, 0))/float64(size.Y)
	for k := range count * count {
		x[p.across], x[p.up] = p.at(p.across, (float64(k%count)+0.5)/float64(count)), p.at(p.up, (float64(k/count)+0.5)/float64(count))
		m := p.metric(x)
		if m != nil {
			a, b, d := m[p.across][p.across]*across*across, m[p.across][p.up]*across*up, m[p.up][p.up]*up*up
			stroke(c, ink, pathWidth, ellipse(p.place(x), a, b, d, 0.4*size.Y/vg.Length(count)))
		}
	}
}

// ellipse returns a level curve of ax² + 2bxy + dy² whose longer half axis has a given length.
func ellipse(centre vg.Point, a, b, d float64, length vg.Length) (line []vg.Point) {
	mean, spread := (a+d)/2, math.Hypot((a-d)/2, b)
	if !(mean > 0 && spread <= mean) {
		return nil
	}
	ratio := math.Sqrt((mean - spread) / (mean + spread))
	sinShort, cosShort := math.Sincos(math.Atan2(2*b, a-d) / 2)
	for k := range 33 {
		sin, cos := math.Sincos(math.Pi * float64(k) / 16)
		offset := vg.Point{X: vg.Length(ratio*cos*cosShort - sin*sinShort), Y: vg.Length(ratio*cos*sinShort + sin*cosShort)}
		line = append(line, centre.Add(offset.Scale(length)))
	}
	return line
}
