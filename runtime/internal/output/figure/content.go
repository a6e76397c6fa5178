package figure

import (
	"image/color"
	"slices"
)

// The fills are after Paul Tol's colour-blind-safe schemes: warm for failure, blue
// for what is proved. Those that share a figure also differ in lightness.
var (
	sand     = color.RGBA{0xF6, 0xD9, 0x9B, 0xFF}
	rose     = color.RGBA{0xE0, 0x8A, 0x96, 0xFF}
	wine     = color.RGBA{0x88, 0x22, 0x55, 0xFF}
	teal     = color.RGBA{0x44, 0xAA, 0x99, 0xFF}
	mint     = color.RGBA{0xDD, 0xF0, 0xDD, 0xFF}
	paleBlue = color.RGBA{0xCB, 0xE3, 0xF5, 0xFF}
	midBlue  = color.RGBA{0x7F, 0xB2, 0xDF, 0xFF}
	deepBlue = color.RGBA{0x00, 0x44, 0x88, 0xFF}
	slate    = color.RGBA{0x55, 0x5E, 0x68, 0xFF}
	ink      = color.RGBA{0x1A, 0x1A, 0x1A, 0xFF}
	white    = color.RGBA{0xFF, 0xFF, 0xFF, 0xFF}
)

// basinFills holds Tol's light scheme, lightened. Further basins use the colours again.
var basinFills = [...]color.RGBA{
	{0xB8, 0xD4, 0xF0, 0xFF}, {0xF8, 0xE6, 0xB0, 0xFF}, {0xA5, 0xDE, 0xCE, 0xFF}, {0xF7, 0xC4, 0xB2, 0xFF}, {0xFF, 0xCC, 0xDD, 0xFF},
	{0xD1, 0xDD, 0x7A, 0xFF}, {0xC9, 0xB8, 0xE6, 0xFF}, {0xC2, 0xEE, 0xFF, 0xFF}, {0xC8, 0xC0, 0xB4, 0xFF},
}

// figure says what one picture shows.
type figure struct {
	name, subject string
	box           [][2]float64
	// shade, if set, picks the fill under the layers from shades, counting from 1. Where nothing is painted, blank labels it.
	shade  func(x []float64) int
	shades []layer
	blank  string
	// layers are painted in order. A byte holds a bit for each, and the shade.
	layers                         []layer
	points                         []float64
	trajectories, orbits, unproved [][]float64
	before                         []Marker
	// metric, if set, is drawn as ellipses. A figure with courses has a panel for each variable, and no slices.
	metric  func(x []float64) [][]float64
	courses []Course
}

// layer is a region with its look. A zero colour is not drawn.
type layer struct {
	label      string
	region     Region
	fill, edge color.RGBA
	darkens    bool
	// overlap, if set, is the look of the part that also lies in the layer before.
	overlap *layer
}

const invariantLabel = "invariant set K"

func (s *Scene) figures() (figures []figure) {
	if len(s.Points) > 0 || s.Verified != nil || s.NotPositive != nil || s.NotContracting != nil || s.NotContractingBefore != nil {
		figures = append(figures, s.metric())
	}
	if s.NotDecreasing != nil {
		figures = append(figures, figure{name: lyapunovName, subject: "Lyapunov function", box: s.LyapunovBox, layers: []layer{
			{label: invariantLabel, region: s.Invariant, fill: paleBlue, edge: deepBlue},
			{label: "V does not decrease", region: s.NotDecreasing, fill: rose},
		}})
	}
	if s.Basin != nil || s.BasinOf != nil || s.Invariant != nil || len(s.Trajectories)+len(s.Equilibria)+len(s.Attractors)+len(s.Unproved) > 0 {
		figures = append(figures, s.basin())
	}
	figures = slices.Concat(figures, s.rate(), s.paths())
	for i := range figures {
		f := &figures[i]
		f.layers = slices.DeleteFunc(f.layers, func(l layer) bool { return l.region == nil })
		if f.box == nil {
			f.box = s.Box
		}
	}
	return figures
}

func (s *Scene) basin() figure {
	f := figure{name: basinName, subject: "basin of attraction", trajectories: s.Trajectories, orbits: s.orbits(), unproved: s.Unproved, layers: []layer{
		{label: "proven basin", region: s.Basin, fill: paleBlue, edge: midBlue},
		{label: invariantLabel, region: s.Invariant, fill: midBlue, edge: deepBlue},
	}}
	if s.BasinOf == nil || len(s.Attractors) == 0 {
		if s.Basin == nil && s.Invariant == nil {
			f.subject = "phase portrait"
		}
		return f
	}
	f.subject, f.layers = "proven basins", []layer{{label: "darker: " + invariantLabel, region: s.Invariant, darkens: true}}
	for i, a := range s.Attractors {
		if i < len(basinFills) {
			f.shades = append(f.shades, layer{label: a.Label, fill: basinFills[i]})
		} else if i < 2*len(basinFills) {
			f.shades[i%len(basinFills)].label += ", …"
		}
	}
	f.shade = func(x []float64) int { return (s.BasinOf(x)-1)%len(basinFills) + 1 }
	f.blank = "not proved"
	return f
}

func (s *Scene) metric() figure {
	const verified = "verified: the metric contracts"
	layers := []layer{
		{label: verified, region: s.Verified, fill: mint},
		{label: "contraction is not verified", region: s.NotContracting, fill: sand},
	}
	if s.NotContractingBefore != nil {
		layers = append(layers[:1],
			layer{label: "verified, but not for the original parameters", region: s.NotContractingBefore, fill: teal},
			layer{
				label: "verified only for the original parameters", region: s.NotContracting, fill: wine,
				overlap: &layer{label: "verified for neither", fill: sand},
			})
	}
	f := figure{
		name: metricName, subject: "contraction metric", box: s.MetricBox, points: s.Points, before: s.BeforeEquilibria,
		layers: append(layers,
			layer{label: "the metric is not positive definite", region: s.NotPositive, fill: rose},
			layer{label: invariantLabel, region: s.Invariant, edge: deepBlue},
		),
	}
	if s.Verified == nil && s.NotContracting != nil {
		f.blank = verified
	}
	return f
}

// colour returns the fill of a pixel. Bit i says whether it lies in layer i, and the bits above hold its shade.
func (f *figure) colour(bits uint8) color.RGBA {
	colour := white
	if shade := int(bits) >> len(f.layers); shade > 0 {
		colour = f.shades[shade-1].fill
	}
	for i, l := range f.layers {
		switch {
		case bits>>i&1 == 0:
		case l.darkens:
			colour = darker(colour)
		case l.overlap != nil && bits<<1>>i&1 != 0:
			colour = l.overlap.fill
		case l.fill.A != 0:
			colour = l.fill
		}
	}
	return colour
}

// darker returns a colour seen through itself and a very light grey.
func darker(c color.RGBA) color.RGBA {
	dim := func(x uint8) uint8 { return uint8(int(x) * int(x) / 264) }
	return color.RGBA{dim(c.R), dim(c.G), dim(c.B), c.A}
}
