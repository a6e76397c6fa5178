// Package grid is the standard triangulation of a box: a regular grid whose
// cells are each cut into n! simplices around the main diagonal. Simplices are
// never stored.
//
// Origin and step are multiples of one power of two, so every vertex is a
// float64 and every cell has exactly the same edges.
package grid

import (
	"errors"
	"fmt"
	"math"

	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

const (
	// MaxAxis is the most vertices along one axis.
	MaxAxis = 1 << 27
	// MaxVertices is the most vertices in a grid.
	MaxVertices = 1 << 44
	// Coordinates and steps lie within these magnitudes, far from overflow and underflow.
	largest, smallest = 0x1p100, 0x1p-100
)

// Grid has the vertices Origin + i·Step for 0 ≤ i < Size, on each of Dim axes.
type Grid struct {
	Dim          int
	Origin, Step [system.MaxGridDimension]float64
	Size         Index
}

// Cover returns a grid that covers box, and passes it by at most a few ulps per cell.
func Cover(box [][2]float64, vertices []int) (Grid, error) {
	if len(box) != len(vertices) || len(box) > system.MaxGridDimension {
		return Grid{}, fmt.Errorf("the box has %d axes and the grid %d", len(box), len(vertices))
	}
	g := Grid{Dim: len(box)}
	for r, side := range box {
		unit := quantum(1.25 * max(math.Abs(side[0]), math.Abs(side[1])))
		cells := float64(vertices[r] - 1)
		g.Origin[r] = math.Floor(side[0]/unit) * unit
		g.Step[r] = math.Ceil((side[1]-g.Origin[r])/cells/unit) * unit
		g.Size[r] = vertices[r]
		if g.At(r, vertices[r]-1) < side[1] {
			g.Step[r] += unit
		}
		if vertices[r] > 1 && side[0] < side[1] && g.Step[r] < 256*unit {
			return Grid{}, fmt.Errorf("[%g, %g] is too narrow for %d vertices in double precision: shift the variable towards 0", side[0], side[1], vertices[r])
		}
	}
	return g, g.Validate()
}

// quantum returns the least power of two q with magnitude < 2⁵¹ q. Multiples
// of q up to four times that magnitude are floats.
func quantum(magnitude float64) float64 {
	_, exponent := math.Frexp(magnitude)
	return math.Ldexp(1, exponent-51)
}

// Validate checks the limits, and that At is exact.
func (g Grid) Validate() error {
	if g.Dim < 1 || g.Dim > system.MaxGridDimension {
		return fmt.Errorf("a grid has 1 to %d axes, not %d", system.MaxGridDimension, g.Dim)
	}
	total := 1.0
	for r := range g.Dim {
		if g.Size[r] < 2 || g.Size[r] > MaxAxis {
			return fmt.Errorf("a grid has 2 to %d vertices along an axis, not %d", MaxAxis, g.Size[r])
		}
		total *= float64(g.Size[r])
		reach := max(math.Abs(g.Origin[r]), math.Abs(g.At(r, g.Size[r]-1)))
		if ok := g.Step[r] >= smallest && reach <= largest; !ok {
			return fmt.Errorf("a grid needs steps above %.0e and coordinates below %.0e: rescale the variables", smallest, largest)
		}
		unit := quantum(reach) / 2
		if math.Mod(g.Origin[r], unit) != 0 || math.Mod(g.Step[r], unit) != 0 {
			return errors.New("the grid's vertices are not exact floating-point numbers")
		}
	}
	if total > MaxVertices {
		return fmt.Errorf("the grid has %.3g vertices, and the limit is %.3g", total, float64(MaxVertices))
	}
	return nil
}

// At returns coordinate number i on the given axis.
func (g *Grid) At(axis, i int) float64 { return g.Origin[axis] + float64(i)*g.Step[axis] }

// Point returns the coordinates of a vertex.
func (g Grid) Point(vertex Index) []float64 {
	x := make([]float64, g.Dim)
	for r := range x {
		x[r] = g.At(r, vertex[r])
	}
	return x
}

// Vertices returns the block of all vertices.
func (g Grid) Vertices() Block { return Block{Dim: g.Dim, Hi: g.Size} }

// Cells returns the block of all cells. A cell has the index of its lowest corner.
func (g Grid) Cells() Block { return g.Vertices().Grow(0, -1) }

// Crop returns the grid on a block of g's vertices.
func (g Grid) Crop(vertices Block) Grid {
	for r := range g.Dim {
		g.Origin[r], g.Size[r] = g.At(r, vertices.Lo[r]), vertices.Len(r)
	}
	return g
}

// Span writes the box that a block of cells covers.
func (g Grid) Span(cells Block, box []interval.Interval) {
	for r := range g.Dim {
		box[r] = interval.Interval{Lo: g.At(r, cells.Lo[r]), Hi: g.At(r, cells.Hi[r])}
	}
}

// Box returns the box that g covers.
func (g Grid) Box() [][2]float64 {
	box := make([][2]float64, g.Dim)
	for r := range box {
		box[r] = [2]float64{g.Origin[r], g.At(r, g.Size[r]-1)}
	}
	return box
}

// CellVolume returns the volume of a cell, to a relative error of Dim ulps.
func (g Grid) CellVolume() float64 {
	volume := 1.0
	for _, h := range g.Step[:g.Dim] {
		volume *= h
	}
	return volume
}

// Floor returns the last i with At(axis, i) ≤ x, or -1 if there is none.
func (g *Grid) Floor(axis int, x float64) int {
	if !(x >= g.Origin[axis]) {
		return -1
	}
	last := g.Size[axis] - 1
	i := int(min((x-g.Origin[axis])/g.Step[axis], float64(last)))
	for i < last && g.At(axis, i+1) <= x {
		i++
	}
	for g.At(axis, i) > x {
		i--
	}
	return i
}
