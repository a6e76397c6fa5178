package parts

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/support/npz"
)

// receiptVersion covers how boxes are dealt to parts.
const receiptVersion = 1

// Receipt is a task's word that its part of a certificate has passed.
type Receipt struct {
	Subject Digest
	Part    Part
	// Volumes holds the result of Boxes.Replay for each attractor, piece by piece.
	Volumes []float64
}

// ReceiptPath returns the name of a part's receipt in a folder.
func ReceiptPath(dir string, part Part) string {
	return filepath.Join(dir, fmt.Sprintf("receipt-%05d-of-%05d.npz", part.Index, part.Count))
}

// Write writes r as an .npz file.
func (r Receipt) Write(w io.Writer) error {
	file := npz.NewWriter(w)
	npz.Put(file, "receipt_version", []int64{receiptVersion})
	npz.Put(file, "subject", r.Subject[:], len(r.Subject))
	npz.Put(file, "part", []int64{int64(r.Part.Index)})
	npz.Put(file, "parts", []int64{int64(r.Part.Count)})
	npz.Put(file, "volumes", r.Volumes, len(r.Volumes))
	return file.Close()
}

// ReadReceipt returns the receipt of a part from a folder, if Accept takes it. The error wraps fs.ErrNotExist if there is none.
func (c *Certificate) ReadReceipt(m *model.Model, dir string, part Part) (r Receipt, err error) {
	path := ReceiptPath(dir, part)
	file, err := npz.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, fmt.Errorf("%s is missing: %w", path, fs.ErrNotExist)
	} else if err != nil {
		return r, err
	}
	if version := npz.Scalar[int64](file, "receipt_version"); version != receiptVersion {
		file.Reject("receipt_version", fmt.Errorf("the format is version %d, and this verifier reads version %d", version, receiptVersion))
	}
	copy(r.Subject[:], npz.Get[uint8](file, "subject", len(r.Subject)))
	r.Part = Part{npz.Count(file, "part", MaxParts), npz.Count(file, "parts", MaxParts)}
	r.Volumes = npz.Get[float64](file, "volumes", npz.Any)
	err = file.Close()
	if err != nil {
		return r, err
	}
	err = c.Accept(m, part, r)
	if err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Accept refuses a receipt unless it is for this very certificate, model and part.
func (c *Certificate) Accept(m *model.Model, part Part, r Receipt) error {
	improper := func(volume float64) bool { return !(volume >= 0 && volume <= math.MaxFloat64) }
	switch {
	case r.Subject != c.Subject(m):
		return fmt.Errorf("it is stale or foreign: it is not for %s as that is now, with this verifier and these parameters", c.Path)
	case r.Part != part:
		return fmt.Errorf("it repeats part %d of %d", r.Part.Index, r.Part.Count)
	case len(r.Volumes) != len(c.Pieces)*len(c.Shared) || slices.ContainsFunc(r.Volumes, improper):
		return errors.New("it does not have a volume for each attractor")
	}
	return nil
}
