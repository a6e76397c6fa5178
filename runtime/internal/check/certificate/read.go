package certificate

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Read reads a certificate. An error in the content wraps ErrMalformed, and
// one that would not fit in memory gives a *work.MemoryError.
func Read(path string) (*Certificate, error) {
	r, err := open(path)
	if err != nil {
		return nil, err
	}
	r.Reserve(r.Names()...)
	c := &Certificate{System: r.text.system(), Bound: r.text.Bound}
	c.Scale = npz.Get[float64](r.Reader, "scale", r.dim)
	for _, side := range r.intervals("domain", r.dim) {
		c.Domain = append(c.Domain, [2]float64{side.Lo, side.Hi})
	}
	r.scalars("", c.scalars())
	pieces := r.integer("pieces")
	if pieces < 0 || pieces > MaxPieces {
		r.Reject("pieces", fmt.Errorf("a certificate has 0 to %d pieces, not %d", MaxPieces, pieces))
	}
	c.Metric = r.field("p", system.Entries(r.dim))
	for i := 0; i < pieces && r.Err() == nil; i++ {
		c.Pieces = append(c.Pieces, r.piece(piecePrefix(i)))
	}
	c.Fits = r.fits()
	if err := r.Close(); err != nil {
		return nil, err
	}
	return c, nil
}

// ReadFits reads only what reuse needs, and skips the vertex values and the boxes.
func ReadFits(path string) (System, Fits, error) {
	r, err := open(path)
	if err != nil {
		return System{}, Fits{}, err
	}
	fits := r.fits()
	if err := r.Close(); err != nil {
		return System{}, Fits{}, err
	}
	return r.text.system(), fits, nil
}

// reader is a file whose version and text have been read. After an error its methods return zeros.
type reader struct {
	*npz.Reader
	text text
	dim  int
}

func open(path string) (*reader, error) {
	file, err := npz.Open(path)
	if err != nil {
		return nil, err
	}
	r := &reader{Reader: file}
	if version := r.integer("version"); version != Version {
		r.Reject("version", fmt.Errorf("unknown format version %d: this verifier reads version %d", version, Version))
	}
	r.Reject("text", r.text.parse(npz.GetAtMost[uint8](file, "text", maxText, npz.Any)))
	if r.Err() != nil {
		return nil, r.Close()
	}
	r.dim = len(r.text.Variables)
	return r, nil
}

func (t *text) parse(words []byte) error {
	if !utf8.Valid(words) {
		return errors.New("it is not UTF-8")
	}
	if err := json.Unmarshal(words, t); err != nil {
		return fmt.Errorf("it is not the expected JSON: %w", err)
	}
	if len(t.Equations) != len(t.Variables) {
		return fmt.Errorf("it has %d variables and %d equations", len(t.Variables), len(t.Equations))
	}
	return checkDimension(len(t.Variables))
}

func checkDimension(dim int) error {
	if dim < 1 || dim > system.MaxGridDimension {
		return fmt.Errorf("a system has 1 to %d variables, not %d", system.MaxGridDimension, dim)
	}
	return nil
}

func (r *reader) piece(prefix string) (p Piece) {
	p.Ranges = r.intervals(prefix+"ranges", npz.Any)
	p.Lyapunov = r.field(prefix + "v")
	p.Seed = r.index(prefix + "seed")
	if g := p.Lyapunov.Grid; !g.Vertices().Contains(p.Seed) {
		r.Reject(prefix+"seed", fmt.Errorf("%v is not a vertex of a grid of size %v", p.Seed[:r.dim], g.Size[:r.dim]))
	}
	r.scalars(prefix, p.scalars())
	p.Claim.Equilibrium = r.intervals(prefix+"equilibrium", r.dim)
	if boxes := npz.GetAtMost[uint64](r.Reader, prefix+"boxes", MaxBoxes, npz.Any); len(boxes) > 0 {
		p.Boxes = boxes
	}
	return p
}

// field reads a grid, and values of the shape (outer..., n1, ..., nd).
func (r *reader) field(name string, outer ...int) Field {
	g := grid.Grid{Dim: r.dim}
	copy(g.Origin[:], npz.Get[float64](r.Reader, name+"_origin", r.dim))
	copy(g.Step[:], npz.Get[float64](r.Reader, name+"_step", r.dim))
	g.Size = r.index(name + "_size")
	if err := g.Validate(); err != nil {
		r.Reject(name, fmt.Errorf("%[1]s_origin, %[1]s_step and %[1]s_size are not a valid grid: %w", name, err))
	}
	values := &grid.Values{Block: g.Vertices(), Width: 1}
	for _, length := range outer {
		values.Width *= length
	}
	values.Data = npz.Get[float64](r.Reader, name, slices.Concat(outer, g.Size[:r.dim])...)
	return Field{Grid: g, Values: values}
}

func (r *reader) integer(name string) int {
	if value := npz.Get[int64](r.Reader, name); value != nil {
		return int(value[0])
	}
	return 0
}

func (r *reader) index(name string) (index grid.Index) {
	for axis, i := range npz.Get[int64](r.Reader, name, r.dim) {
		index[axis] = int(i)
	}
	return index
}

func (r *reader) intervals(name string, count int) (intervals []interval.Interval) {
	// There is at most one for each variable or parameter.
	limit := 2 * max(r.dim, len(r.text.Parameters))
	for ends := range slices.Chunk(npz.GetAtMost[float64](r.Reader, name, limit, count, 2), 2) {
		intervals = append(intervals, interval.Interval{Lo: ends[0], Hi: ends[1]})
	}
	return intervals
}

func (r *reader) scalars(prefix string, scalars []scalar) {
	for _, s := range scalars {
		if value := npz.Get[float64](r.Reader, prefix+s.name); value != nil {
			*s.value = value[0]
		}
	}
}

func (r *reader) fits() Fits {
	return Fits{Parameters: fromText(r.text.FitParameters), Metric: npz.GetGroup(r.Reader, metricFit), Lyapunov: npz.GetGroup(r.Reader, lyapunovFit)}
}
