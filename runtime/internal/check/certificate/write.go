package certificate

import (
	"errors"
	"fmt"
	"io"

	"example.com/contragen/runtime/internal/check/required"
	"example.com/contragen/runtime/internal/support/npz"
)

// Write writes c as an .npz file. Equal certificates give equal bytes.
func (c *Certificate) Write(w io.Writer) error {
	return c.WriteWith(w, func(file *npz.Writer, prefix string, piece, attractor int) {
		c.Pieces[piece].Attractors[attractor].Reach.Store(file, prefix)
	})
}

// WriteWith is Write with another way to store each attractor's boxes.
func (c *Certificate) WriteWith(w io.Writer, storeReach func(file *npz.Writer, prefix string, piece, attractor int)) error {
	if err := c.checkWritable(); err != nil {
		return err
	}
	words, err := c.text()
	if err != nil {
		return err
	}
	file := npz.NewWriter(w)
	npz.Put(file, "version", []int64{Version})
	npz.Put(file, "text", words, len(words))
	for i, network := range c.System.Networks {
		npz.Put(file, weightsEntry(i), network.Weights, len(network.Weights))
	}
	var domain []float64
	for _, side := range c.Domain {
		domain = append(domain, side[:]...)
	}
	npz.Put(file, "domain", domain, len(c.System.Variables), 2)
	npz.Put(file, "attractors", []int64{int64(len(c.Shared))})
	for j := range c.Shared {
		putScalars(file, attractorPrefix(j), c.Shared[j].scalars())
	}
	npz.Put(file, "pieces", []int64{int64(len(c.Pieces))})
	for i, p := range c.Pieces {
		npz.PutIntervals(file, piecePrefix(i)+"ranges", p.Ranges)
		for j, a := range p.Attractors {
			prefix := piecePrefix(i) + attractorPrefix(j)
			putAttractor(file, prefix, a)
			storeReach(file, prefix+"reach_", i, j)
		}
	}
	npz.PutGroup(file, metricFit, c.Fits.Metric)
	npz.PutGroup(file, lyapunovFit, c.Fits.Lyapunov)
	return file.Close()
}

// checkWritable refuses what Read would refuse for its size.
func (c *Certificate) checkWritable() error {
	if len(c.Pieces) > MaxPieces || len(c.Shared) > MaxAttractors {
		return fmt.Errorf("the certificate has %d pieces and %d attractors, and the limits are %d and %d", len(c.Pieces), len(c.Shared), MaxPieces, MaxAttractors)
	}
	for _, p := range c.Pieces {
		if len(p.Attractors) != len(c.Shared) {
			return errors.New("the pieces do not have the same attractors")
		}
		for _, a := range p.Attractors {
			if count := max(len(a.Required), len(a.Displaced)); count > MaxRequired {
				return fmt.Errorf("an attractor has %d required states, and the limit is %d", count, MaxRequired)
			}
		}
	}
	return checkDimension(len(c.System.Variables))
}

func putAttractor(file *npz.Writer, prefix string, a Attractor) {
	npz.PutText(file, prefix+"trap", a.Trap.Kind())
	a.Trap.Store(file, prefix)
	putCarried(file, prefix+"required", a.Required)
	putCarried(file, prefix+"displaced", a.Displaced)
	putScalars(file, prefix, a.Claim.scalars())
	putScalars(file, prefix, a.Claim.periodScalars())
	putScalars(file, prefix, a.Claim.robustnessScalars())
	npz.PutIntervals(file, prefix+"near", a.Claim.Robustness.Near)
	npz.PutIntervals(file, prefix+a.Claim.enclosureEntry(), a.Claim.Enclosure)
}

func putCarried(file *npz.Writer, name string, list []required.Evidence) {
	npz.Put(file, name, []int64{int64(len(list))})
	for k, e := range list {
		e.Store(file, fmt.Sprintf("%s%d_", name, k))
	}
}

func putScalars(file *npz.Writer, prefix string, scalars []scalar) {
	for _, s := range scalars {
		npz.Put(file, prefix+s.name, []float64{*s.value})
	}
}
