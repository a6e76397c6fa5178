// Package parts lets many processes replay the boxes of one certificate, each
// with a share of them in memory, and leave receipts for package theorem.
//
// The plain check does not use it.
package parts

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/support/npz"
)

// Digest is a SHA-256 hash.
type Digest = [sha256.Size]byte

// File is an open file with the hash of its bytes. A file that takes its name later does not disturb it.
type File struct {
	*os.File
	Size   int64
	Digest Digest
}

// OpenFile opens and hashes a file.
func OpenFile(path string) (f File, err error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file: name an .npz file", path)
	}
	if err == nil {
		f.File, err = os.Open(path)
	}
	if err != nil {
		return f, err
	}
	hash := sha256.New()
	f.Size, err = io.Copy(hash, f.File)
	if err != nil {
		_ = f.Close() // It was only read.
	}
	f.Digest = Digest(hash.Sum(nil))
	return f, err
}

// Subject identifies the file together with a system, its parameters and the verifier's version.
func (f File) Subject(m *model.Model) Digest {
	return sha256.Sum256(fmt.Appendf(nil, "%x %q %q %q", f.Digest, m.Definition.Hash, m.Definition.Generator, m.Bindings()))
}

// Certificate is an open certificate whose attractors hold only the cores of their boxes.
type Certificate struct {
	*certificate.Certificate
	File
	Path  string
	boxes []*Boxes
}

// Open reads a certificate but for its sections. The caller closes it.
func Open(path string) (*Certificate, error) {
	file, err := OpenFile(path)
	if err != nil {
		return nil, err
	}
	c := &Certificate{File: file, Path: path}
	c.Certificate, err = certificate.ReadWith(path, file, file.Size, func(r *npz.Reader, prefix string, dim int) reach.Evidence {
		b := load(r, prefix, dim)
		c.boxes = append(c.boxes, b)
		return b.Core
	})
	if err != nil {
		_ = file.Close() // It was only read.
		return nil, err
	}
	return c, nil
}

// Boxes returns those of an attractor in a piece.
func (c *Certificate) Boxes(piece, attractor int) *Boxes {
	if c.boxes == nil {
		return whole(c.Pieces[piece].Attractors[attractor].Reach)
	}
	return c.boxes[piece*len(c.Shared)+attractor]
}
