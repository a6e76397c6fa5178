package rbf

import (
	"slices"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// box is a box in z. Axes past the dimension are zero.
type box struct {
	lo, hi [system.MaxGridDimension]float64
}

// reach is the squared distance beyond which a term is exactly zero, however it is rounded.
const reach = 1 + 1e-9

// near reports whether a support around a point of other can meet b.
func (b *box) near(other *box, dim int) bool {
	squared := 0.0
	for r := range dim {
		if gap := max(b.lo[r]-other.hi[r], other.lo[r]-b.hi[r]); gap > 0 {
			squared += gap * gap
		}
	}
	return squared < reach
}

const (
	// cluster is the number of consecutive centres that are culled together.
	cluster = 32
	// A block is halved, to cull more centres, while it has more than
	// leafVertices vertices and a side longer than leafSide in z.
	leafVertices, leafSide = 160, 0.15
	// lanePlane is the distance between planes of lanes. It has room for a tile and a batch.
	lanePlane = system.Plane + batch
)

// summation evaluates a function directly. Each vertex adds its terms in the
// order of the centres, and a culled term would have added zero, so the result
// does not depend on the block.
type summation struct {
	f     *Function
	grid  grid.Grid
	isa   system.ISA
	terms terms
	// clusters bounds each cluster of centres, and hull all of them.
	clusters []box
	hull     box
	scratch  func(worker int) *summationScratch
}

// terms is a function's sum in the kernels' form.
type terms struct {
	psi        *wendland
	dim, width int
	// records holds, for each centre, the pairs z_r, z_r' and then the pairs of coefficients.
	records []float64
}

type summationScratch struct {
	// near is a stack of lists of offsets into the records.
	near []int32
	// z and sums hold planes of lanes.
	z, sums []float64
}

func newSummation(pool parallel.Pool, f *Function, g grid.Grid) *summation {
	z := cloud{f.Dim, f.Points}.stretched(f.Origin, f.Scale, f.Shape.C)
	s := &summation{f: f, grid: g, isa: pool.ISA, hull: z.bounds()}
	records := make([]float64, 0, 2*len(f.Points)+len(f.Coefficients))
	for k := range z.count() {
		for r, zr := range z.at(k) {
			records = append(records, zr, f.Shape.C*f.Field[k*f.Dim+r])
		}
		records = append(records, cloud{2 * f.Width, f.Coefficients}.at(k)...)
	}
	s.terms = terms{f.Shape.wendland(), f.Dim, f.Width, records}
	for centres := range slices.Chunk(z.data, cluster*f.Dim) {
		s.clusters = append(s.clusters, cloud{f.Dim, centres}.bounds())
	}
	s.scratch = parallel.PerWorker(pool, func() *summationScratch {
		return &summationScratch{z: make([]float64, f.Dim*lanePlane), sums: make([]float64, f.Width*lanePlane)}
	})
	return s
}

// offset returns x - Origin for coordinate number i on an axis.
func (s *summation) offset(axis, i int) float64 {
	return s.grid.Origin[axis] + float64(float64(i)*s.grid.Step[axis]) - s.f.Origin[axis]
}

// coordinate returns z for coordinate number i on an axis. It holds far vertices
// at a distance where the terms are zero and their factors cannot overflow.
func (s *summation) coordinate(axis, i int) float64 {
	z := float64(s.offset(axis, i) * (s.f.Shape.C / s.f.Scale[axis]))
	return min(max(z, s.hull.lo[axis]-2), s.hull.hi[axis]+2)
}

func (s *summation) span(vertices grid.Block) (b box) {
	for r := range vertices.Dim {
		b.lo[r], b.hi[r] = s.coordinate(r, vertices.Lo[r]), s.coordinate(r, vertices.Hi[r]-1)
	}
	return b
}

// Fill implements grid.Source.
func (s *summation) Fill(worker int, vertices grid.Block, planes []float64) bool {
	if vertices.Count() == 0 {
		return false
	}
	scratch, span := s.scratch(worker), s.span(vertices)
	size := 2 * (s.f.Dim + s.f.Width)
	near := scratch.near[:0]
	for c := range s.clusters {
		if span.near(&s.clusters[c], s.f.Dim) {
			for at := c * cluster * size; at < min((c+1)*cluster*size, len(s.terms.records)); at += size {
				near = append(near, int32(at))
			}
		}
	}
	scratch.near = near
	scratch.near = s.appendNear(near[:0], near, &span)
	if len(scratch.near) == 0 && !s.f.hasTrend() {
		return false
	}
	s.fillPart(scratch, 0, vertices, vertices, planes)
	if len(s.f.Quadratic) > 0 {
		s.addQuadratic(vertices, planes)
	}
	return true
}

// appendNear appends those candidates whose supports can meet b.
func (s *summation) appendNear(near, candidates []int32, b *box) []int32 {
	for _, at := range candidates {
		record, squared := s.terms.records[at:], 0.0
		for r := range s.terms.dim {
			gap := record[2*r] - min(max(record[2*r], b.lo[r]), b.hi[r])
			squared += gap * gap
		}
		if squared < reach {
			near = append(near, at)
		}
	}
	return near
}

// fillPart fills part of a block from the centres in scratch.near[top:].
func (s *summation) fillPart(scratch *summationScratch, top int, part, whole grid.Block, planes []float64) {
	span, longest := s.span(part), 0
	for r := range part.Dim {
		if span.hi[r]-span.lo[r] > span.hi[longest]-span.lo[longest] {
			longest = r
		}
	}
	end := len(scratch.near)
	if end == top || part.Count() <= leafVertices || span.hi[longest]-span.lo[longest] <= leafSide {
		s.loadLanes(scratch.z, part)
		sumTerms(s.isa, &s.terms, scratch.near[top:], scratch.z, scratch.sums, part.Count())
		s.storeLanes(scratch.sums, part, whole, planes)
		return
	}
	halves, middle := [2]grid.Block{part, part}, part.Lo[longest]+part.Len(longest)/2
	halves[0].Hi[longest], halves[1].Lo[longest] = middle, middle
	for _, half := range halves {
		span = s.span(half)
		scratch.near = s.appendNear(scratch.near[:end], scratch.near[top:end], &span)
		s.fillPart(scratch, end, half, whole, planes)
	}
}

// loadLanes writes the coordinates of a block's vertices, in storage order.
func (s *summation) loadLanes(z []float64, part grid.Block) {
	strides := part.Strides()
	for r := range part.Dim {
		plane, at := z[r*lanePlane:][:part.Count()], 0
		for i := part.Lo[r]; i < part.Hi[r]; i++ {
			coordinate := s.coordinate(r, i)
			for range strides[r] {
				plane[at] = coordinate
				at++
			}
		}
		for at < len(plane) {
			at += copy(plane[at:], plane[:at])
		}
	}
}

// storeLanes moves the sums to their places and adds the constant, which also turns -0 into 0.
func (s *summation) storeLanes(sums []float64, part, whole grid.Block, planes []float64) {
	length, at := part.RowLen(), 0
	for first := range part.Rows() {
		offset := whole.Offset(first)
		for c := range s.f.Width {
			constant := 0.0
			if len(s.f.Constant) > 0 {
				constant = s.f.Constant[c]
			}
			row := planes[c*system.Plane+offset:][:length]
			for i, sum := range sums[c*lanePlane+at:][:length] {
				row[i] = sum + constant
			}
		}
		at += length
	}
}

func (s *summation) addQuadratic(vertices grid.Block, plane []float64) {
	var u [system.MaxGridDimension]float64
	at := 0
	for vertex := range vertices.All() {
		for r, scale := range s.f.Scale {
			u[r] = s.offset(r, vertex[r]) / scale
		}
		plane[at] += s.f.quadratic(u[:vertices.Dim])
		at++
	}
}
