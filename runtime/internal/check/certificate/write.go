package certificate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

// Write writes c as an .npz file. Equal certificates give equal bytes.
func (c *Certificate) Write(w io.Writer) error {
	if err := c.checkWritable(); err != nil {
		return err
	}
	words, err := c.text()
	if err != nil {
		return err
	}
	dim := len(c.System.Variables)
	file := npz.NewWriter(w)
	npz.Put(file, "version", []int64{Version})
	npz.Put(file, "text", words, len(words))
	npz.Put(file, "scale", c.Scale, dim)
	var domain []float64
	for _, side := range c.Domain {
		domain = append(domain, side[:]...)
	}
	npz.Put(file, "domain", domain, dim, 2)
	putScalars(file, "", c.scalars())
	putField(file, "p", c.Metric, dim, system.Entries(dim))
	npz.Put(file, "pieces", []int64{int64(len(c.Pieces))})
	for i, p := range c.Pieces {
		prefix := piecePrefix(i)
		putIntervals(file, prefix+"ranges", p.Ranges, len(p.Ranges))
		putField(file, prefix+"v", p.Lyapunov, dim)
		putIndex(file, prefix+"seed", p.Seed[:dim])
		putScalars(file, prefix, p.scalars())
		putIntervals(file, prefix+"equilibrium", p.Claim.Equilibrium, dim)
		npz.Put(file, prefix+"boxes", p.Boxes, len(p.Boxes))
	}
	npz.PutGroup(file, metricFit, c.Fits.Metric)
	npz.PutGroup(file, lyapunovFit, c.Fits.Lyapunov)
	return file.Close()
}

// checkWritable refuses what Read would refuse for its size, and fields without values.
func (c *Certificate) checkWritable() error {
	if err := checkDimension(len(c.System.Variables)); err != nil {
		return err
	}
	if len(c.Pieces) > MaxPieces {
		return fmt.Errorf("the certificate has %d pieces, and the limit is %d", len(c.Pieces), MaxPieces)
	}
	if c.Metric.Values == nil {
		return errors.New("the certificate has no values of P")
	}
	for i, p := range c.Pieces {
		if p.Lyapunov.Values == nil {
			return fmt.Errorf("piece %d has no values of V", i)
		}
		if len(p.Boxes) > MaxBoxes {
			return fmt.Errorf("piece %d has %d boxes, and the limit is %d", i, len(p.Boxes), MaxBoxes)
		}
	}
	return nil
}

func (c *Certificate) text() ([]byte, error) {
	var words bytes.Buffer
	encoder := json.NewEncoder(&words)
	encoder.SetEscapeHTML(false)
	s := c.System
	err := encoder.Encode(text{
		Name: s.Name, Hash: s.Hash, Generator: s.Generator, Variables: s.Variables, Equations: s.Equations,
		Parameters: toText(s.Parameters), Bound: c.Bound, FitParameters: toText(c.Fits.Parameters),
	})
	return words.Bytes(), err
}

// putField writes a grid, and values of the shape (outer..., n1, ..., nd).
func putField(file *npz.Writer, name string, f Field, dim int, outer ...int) {
	npz.Put(file, name+"_origin", f.Grid.Origin[:dim], dim)
	npz.Put(file, name+"_step", f.Grid.Step[:dim], dim)
	putIndex(file, name+"_size", f.Grid.Size[:dim])
	npz.Put(file, name, f.Values.Data, slices.Concat(outer, f.Grid.Size[:dim])...)
}

func putIndex(file *npz.Writer, name string, index []int) {
	wide := make([]int64, len(index))
	for r, i := range index {
		wide[r] = int64(i)
	}
	npz.Put(file, name, wide, len(wide))
}

func putIntervals(file *npz.Writer, name string, intervals []interval.Interval, count int) {
	var ends []float64
	for _, x := range intervals {
		ends = append(ends, x.Lo, x.Hi)
	}
	npz.Put(file, name, ends, count, 2)
}

func putScalars(file *npz.Writer, prefix string, scalars []scalar) {
	for _, s := range scalars {
		npz.Put(file, prefix+s.name, []float64{*s.value})
	}
}
