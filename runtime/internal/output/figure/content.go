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
	paleBlue = color.RGBA{0xCB, 0xE3, 0xF5, 0xFF}
	midBlue  = color.RGBA{0x7F, 0xB2, 0xDF, 0xFF}
	deepBlue = color.RGBA{0x00, 0x44, 0x88, 0xFF}
	slate    = color.RGBA{0x55, 0x5E, 0x68, 0xFF}
	ink      = color.RGBA{0x1A, 0x1A, 0x1A, 0xFF}
	white    = color.RGBA{0xFF, 0xFF, 0xFF, 0xFF}
)

// figure says what one picture shows.
type figure struct {
	name, subject string
	box           [][2]float64
	// layers are painted in order. There are at most eight.
	layers       []layer
	points       []float64
	trajectories [][]float64
	before       []Marker
}

// layer is a region with its look. A zero colour is not drawn.
type layer struct {
	label      string
	region     Region
	fill, edge color.RGBA
	// overlap, if set, is the look of the part that also lies in the layer before.
	overlap *layer
}

const invariantLabel = "invariant set K"

func (s *Scene) figures() (figures []figure) {
	if len(s.Points) > 0 || s.NotPositive != nil || s.NotContracting != nil || s.NotContractingBefore != nil {
		figures = append(figures, s.metric())
	}
	if s.NotDecreasing != nil {
		figures = append(figures, figure{name: "lyapunov", subject: "Lyapunov function", box: s.LyapunovBox, layers: []layer{
			{label: invariantLabel, region: s.Invariant, fill: paleBlue, edge: deepBlue},
			{label: "V does not decrease", region: s.NotDecreasing, fill: rose},
		}})
	}
	if s.Basin != nil || s.Invariant != nil || len(s.Trajectories) > 0 || len(s.Equilibria) > 0 {
		subject := "basin of attraction"
		if s.Basin == nil && s.Invariant == nil {
			subject = "phase portrait"
		}
		figures = append(figures, figure{name: "basin", subject: subject, trajectories: s.Trajectories, layers: []layer{
			{label: "proven basin", region: s.Basin, fill: paleBlue, edge: midBlue},
			{label: invariantLabel, region: s.Invariant, fill: midBlue, edge: deepBlue},
		}})
	}
	for i := range figures {
		f := &figures[i]
		f.layers = slices.DeleteFunc(f.layers, func(l layer) bool { return l.region == nil })
		if f.box == nil {
			f.box = s.Box
		}
	}
	return figures
}

func (s *Scene) metric() figure {
	failures := []layer{{label: "constraint 4 fails", region: s.NotContracting, fill: sand}}
	if s.NotContractingBefore != nil {
		failures = []layer{
			{label: "constraint 4 fails: original only", region: s.NotContractingBefore, fill: teal},
			{
				label: "constraint 4 fails: perturbed only", region: s.NotContracting, fill: wine,
				overlap: &layer{label: "constraint 4 fails: both", fill: sand},
			},
		}
	}
	return figure{
		name: "metric", subject: "contraction metric", box: s.MetricBox, points: s.Points, before: s.BeforeEquilibria,
		layers: append(failures,
			layer{label: "P is not positive definite", region: s.NotPositive, fill: rose},
			layer{label: invariantLabel, region: s.Invariant, edge: deepBlue},
		),
	}
}

// colour returns the fill of a pixel whose bit i says whether it lies in layer i.
func (f *figure) colour(bits uint8) color.RGBA {
	colour := white
	for i, l := range f.layers {
		switch {
		case bits>>i&1 == 0 || l.fill.A == 0:
		case l.overlap != nil && bits<<1>>i&1 != 0:
			colour = l.overlap.fill
		default:
			colour = l.fill
		}
	}
	return colour
}
