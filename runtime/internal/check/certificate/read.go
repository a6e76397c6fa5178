package certificate

import (
	"fmt"
	"io"

	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
)

// Read reads a certificate. An error in the content wraps ErrMalformed, and
// one that would not fit in memory gives a *parallel.MemoryError.
func Read(path string) (*Certificate, error) {
	file, err := npz.Open(path)
	if err != nil {
		return nil, err
	}
	return start(file).certificate()
}

// ReadFrom is Read for size bytes of a source, which errors call name.
func ReadFrom(name string, source io.ReaderAt, size int64) (*Certificate, error) {
	file, err := npz.NewReader(name, source, size)
	if err != nil {
		return nil, err
	}
	return start(file).certificate()
}

// ReadWith is ReadFrom with another way to load each attractor's boxes, piece by piece. Version 1 does not use it.
func ReadWith(name string, source io.ReaderAt, size int64, load func(r *npz.Reader, prefix string, dim int) reach.Evidence) (*Certificate, error) {
	file, err := npz.NewReader(name, source, size)
	if err != nil {
		return nil, err
	}
	r := start(file)
	r.loadReach = load
	return r.certificate()
}

// ReadFits reads only what reuse needs, and skips the vertex values and the boxes.
func ReadFits(path string) (System, Fits, error) {
	file, err := npz.Open(path)
	if err != nil {
		return System{}, Fits{}, err
	}
	r := start(file)
	return r.text.system(), r.fits(), r.Close()
}

// reader is a file whose version and text have been read. After an error its methods return zeros.
type reader struct {
	*npz.Reader
	version int64
	text    text
	dim     int
	// loadReach, if not nil, stands in for reach.Load.
	loadReach func(r *npz.Reader, prefix string, dim int) reach.Evidence
}

func start(file *npz.Reader) *reader {
	r := &reader{Reader: file, version: npz.Scalar[int64](file, "version")}
	if r.version < 1 || r.version > Version {
		r.Reject("version", fmt.Errorf("unknown format version %d: this verifier reads versions 1 to %d", r.version, Version))
	}
	r.Reject("text", r.text.parse(npz.GetAtMost[uint8](file, "text", maxText, npz.Any)))
	if r.Err() == nil {
		r.dim = len(r.text.Variables)
	}
	return r
}

func (r *reader) certificate() (*Certificate, error) {
	if r.loadReach == nil {
		r.Reserve(r.Names()...)
		r.loadReach = reach.Load
	}
	c := &Certificate{System: r.text.system(), All: r.text.All, Shared: make([]Volumes, 1), Fits: r.fits()}
	for i := range c.System.Networks {
		c.System.Networks[i].Weights = npz.Get[float64](r.Reader, weightsEntry(i), npz.Any)
	}
	for _, side := range r.box("domain") {
		c.Domain = append(c.Domain, [2]float64{side.Lo, side.Hi})
	}
	if r.version > 1 {
		c.Shared = make([]Volumes, npz.Count(r.Reader, "attractors", MaxAttractors))
	}
	for j := range c.Shared {
		r.scalars(attractorPrefix(j), c.Shared[j].scalars())
	}
	for i := range npz.Count(r.Reader, "pieces", MaxPieces) {
		piece := Piece{Ranges: npz.GetIntervals(r.Reader, piecePrefix(i)+"ranges", len(r.text.Parameters))}
		for j := 0; j < len(c.Shared) && r.Err() == nil; j++ {
			piece.Attractors = append(piece.Attractors, r.attractor(piecePrefix(i)+attractorPrefix(j)))
		}
		c.Pieces = append(c.Pieces, piece)
	}
	if err := r.Close(); err != nil {
		return nil, err
	}
	return c, nil
}

func (r *reader) attractor(prefix string) (a Attractor) {
	if r.version == 1 {
		a.Trap = gridtrap.LoadVersion1(r.Reader, prefix, r.dim, r.text.Bound)
		a.Reach = reach.FromVersion1(npz.GetAtMost[uint64](r.Reader, prefix+"boxes", maxVersion1Boxes, npz.Any))
	} else {
		a.Trap, a.Reach = loadTrap(r.Reader, prefix, r.dim), r.loadReach(r.Reader, prefix+"reach_", r.dim)
		a.Required, a.Displaced = r.carried(prefix+"required"), r.carried(prefix+"displaced")
		r.scalars(prefix, a.Claim.periodScalars())
		r.scalars(prefix, a.Claim.robustnessScalars())
		a.Claim.Robustness.Near = npz.GetIntervals(r.Reader, prefix+"near", r.dim)
	}
	r.scalars(prefix, a.Claim.scalars())
	a.Claim.Enclosure = r.box(prefix + a.Claim.enclosureEntry())
	return a
}

func (r *reader) carried(name string) (list []required.Evidence) {
	for k, count := 0, npz.Count(r.Reader, name, MaxRequired); k < count && r.Err() == nil; k++ {
		list = append(list, required.Load(r.Reader, fmt.Sprintf("%s%d_", name, k), r.dim))
	}
	return list
}

func (r *reader) box(name string) []interval.Interval {
	box := npz.GetIntervals(r.Reader, name, r.dim)
	if len(box) != r.dim {
		r.Reject(name, fmt.Errorf("it has %d sides for %d variables", len(box), r.dim))
	}
	return box
}

func (r *reader) scalars(prefix string, scalars []scalar) {
	for _, s := range scalars {
		*s.value = npz.Scalar[float64](r.Reader, prefix+s.name)
	}
}

func (r *reader) fits() Fits {
	return Fits{Parameters: r.text.fitParameters(), Metric: npz.GetGroup(r.Reader, metricFit), Lyapunov: npz.GetGroup(r.Reader, lyapunovFit)}
}
