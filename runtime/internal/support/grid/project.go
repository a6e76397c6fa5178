package grid

// Overlap returns the cells that share volume with a box.
func (g *Grid) Overlap(box [][2]float64) Block {
	cells := Block{Dim: g.Dim}
	for r, side := range box {
		cells.Lo[r], cells.Hi[r] = max(g.Floor(r, side[0]), 0), min(g.ceil(r, side[1]), g.Size[r]-1)
	}
	return cells
}

// Within returns the cells that lie wholly in a box.
func (g Grid) Within(box [][2]float64) Block {
	cells := Block{Dim: g.Dim}
	for r, side := range box {
		cells.Lo[r], cells.Hi[r] = g.ceil(r, side[0]), g.Floor(r, side[1])
	}
	return cells.Intersect(g.Cells())
}

// ceil returns the first i with At(axis, i) ≥ x, or the size if there is none.
func (g *Grid) ceil(axis int, x float64) int {
	i := g.Floor(axis, x)
	if i < 0 || g.At(axis, i) < x {
		i++
	}
	return i
}

// Project returns the cells of another grid that share volume with a set of g's cells.
func (g Grid) Project(cells *Mask, onto Grid) *Mask {
	projected, box := NewMask(onto.Cells()), make([][2]float64, g.Dim)
	for segment := range cells.Segments() {
		for r := range box {
			box[r] = [2]float64{g.At(r, segment.Lo[r]), g.At(r, segment.Hi[r])}
		}
		projected.AddBlock(onto.Overlap(box))
	}
	return projected
}
