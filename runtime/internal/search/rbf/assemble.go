package rbf

import (
	"context"
	"slices"

	"example.com/contragen/runtime/internal/support/parallel"
	"example.com/contragen/runtime/system"
)

// pointPlanes holds a plane for z_r and then one for the field's z_r', for each
// axis r. A kernel may read system.Lanes values from any point on.
type pointPlanes struct {
	dim, stride int
	data        []float64
}

func newPointPlanes(z, f cloud, c float64) pointPlanes {
	p := pointPlanes{dim: z.dim, stride: z.count() + system.Lanes}
	p.data = make([]float64, 2*p.dim*p.stride)
	for k := range z.count() {
		for r := range p.dim {
			p.data[2*r*p.stride+k], p.data[(2*r+1)*p.stride+k] = z.at(k)[r], c*f.at(k)[r]
		}
	}
	return p
}

// Assemble fills the matrix again, in the same storage.
func (s *System) Assemble(ctx context.Context, pool parallel.Pool) error {
	if s.factored {
		s.matrix.Clear()
		s.factored = false
	}
	isa := pool.ISA
	if s.problem.Generic {
		isa = system.Portable
	}
	assemblers := parallel.PerWorker(pool, func() *assembler {
		return &assembler{
			System: s, isa: isa, kernels: s.problem.Kernels(), psi: s.problem.Shape.wendland(),
			data: make([]float64, system.BlockLayout(s.problem.Dim).Size()), row: make([]float64, s.width*system.Lanes),
		}
	})
	const rows = 4 * group // points whose rows make one task
	count := s.x.count()
	err := pool.Apart(ctx, (count+rows-1)/rows, func(worker, task int) {
		assemblers(worker).fill(task*rows, min((task+1)*rows, count))
	})
	s.assembled = err == nil
	return err
}

// assembler is one worker's share of an assembly.
type assembler struct {
	*System
	isa     system.ISA
	kernels system.Kernels
	psi     *wendland
	// data has the planes of system.BlockLayout.
	data, row []float64
}

// fill writes the rows of the points from start up to end.
func (a *assembler) fill(start, end int) {
	for from := slices.Min(a.order.first[start:end]); from < end; from += system.Lanes {
		loaded := !a.metric
		for l := start; l < end; l++ {
			// The row of l ends within the group of l.
			count := min(from+system.Lanes, l-l%group+group, a.x.count()) - from
			if count <= 0 || from+count <= a.order.first[l] {
				continue
			}
			radialFactors(a.isa, a.psi, a.planes, l, from, count, a.data)
			if allZero(a.data[system.BlockPsi0:][:count]) {
				continue
			}
			if !loaded {
				a.loadJacobians(from)
				loaded = true
			}
			a.storeRows(l, from, count)
		}
	}
}

func allZero(values []float64) bool {
	for _, v := range values {
		if v != 0 {
			return false
		}
	}
	return true
}

func (a *assembler) loadJacobians(from int) {
	planes := a.data[system.BlockLayout(a.problem.Dim).Df(0, 0):]
	for lane := range min(system.Lanes, a.x.count()-from) {
		for entry, value := range a.df.at(from + lane) {
			planes[entry*system.Lanes+lane] = value
		}
	}
}

// storeRows writes the blocks between point l and count others, given their radial factors.
func (a *assembler) storeRows(l, from, count int) {
	if !a.metric {
		a.storeRow(l, from, a.data[system.BlockT:][:count])
		return
	}
	a.kernels.Block(a.data, a.df.at(l), count)
	layout, width := system.BlockLayout(a.problem.Dim), a.width
	for i := range width {
		interleave(a.row, a.data[layout.C(i, 0):], width, count)
		a.storeRow(a.order.unknown(l, i, width), from*width, a.row[:count*width])
	}
}

// interleave puts count lanes of width planes into the order of the unknowns.
func interleave(row, planes []float64, width, count int) {
	whole := count - count%group
	for j := range width {
		plane := planes[j*system.Lanes:][:system.Lanes]
		for lane := 0; lane < whole; lane += group {
			run := [group]float64(plane[lane:])
			*(*[group]float64)(row[lane*width+j*group:]) = run
		}
		if whole < count {
			copy(row[whole*width+j*(count-whole):], plane[whole:count])
		}
	}
}

// storeRow writes values to row i from column col on, and shifts the diagonal.
func (a *assembler) storeRow(i, col int, values []float64) {
	if diagonal := i - col; diagonal < len(values) {
		values[diagonal] *= 1 + a.shift
	}
	a.matrix.SetRow(i, col, values)
}
