package npz

import (
	"archive/zip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"

	"example.com/contragen/runtime/internal/support/parallel"
)

// An entry that claims more than trustedRatio is inflated once, to measure it, before it gets memory.
const trustedRatio = 4

// Reader reads arrays by name. Its errors name the file, the entry and the cause.
type Reader struct {
	path    string
	file    *os.File
	entries map[string]*zip.File
	shared  []shared
	// room is the memory that arrays may still take.
	room int
	err  error
}

// Open reads a file's table of contents.
func Open(path string) (*Reader, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file: name an .npz file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(path, file, info.Size())
	if err != nil {
		_ = file.Close() // It was only read.
		return nil, err
	}
	r.file = file
	return r, nil
}

// NewReader reads the table of contents of a file that has the given size. Errors call it name.
func NewReader(name string, source io.ReaderAt, size int64) (*Reader, error) {
	if err := checkByteOrder(); err != nil {
		return nil, err
	}
	entries, err := contents(source, size)
	r := &Reader{path: name, entries: entries, room: parallel.AvailableMemory()}
	if err != nil {
		r.fail(err)
		return nil, r.err
	}
	return r, nil
}

// Has reports whether there is an entry.
func (r *Reader) Has(name string) bool { return r.entries[name] != nil }

// Names lists the entries in alphabetical order.
func (r *Reader) Names() []string { return slices.Sorted(maps.Keys(r.entries)) }

// Reserve fails at once, with a *parallel.MemoryError, if these entries would not fit in memory together.
func (r *Reader) Reserve(names ...string) {
	need := 0
	for _, name := range names {
		if entry := r.entries[name]; entry != nil {
			need += int(entry.UncompressedSize64)
		}
	}
	if r.err == nil && need > r.room {
		r.err = &parallel.MemoryError{What: "reading " + r.path, Advice: "use a machine with more memory", Need: need, Limit: r.room}
	}
}

// Get returns an array that must have the given type and shape, or nil after
// an error. With no shape it is a scalar.
func Get[T Element](r *Reader, name string, shape ...int) []T {
	return GetAtMost[T](r, name, MaxBytes, shape...)
}

// GetAtMost is Get with a limit on the number of values.
func GetAtMost[T Element](r *Reader, name string, limit int, shape ...int) []T {
	if r.Reserve(name); r.err != nil {
		return nil
	}
	var values []T
	err := read[T](r.entries[name], limit, shape, func(length int, fill func([]T) error) error {
		values = parallel.Allocate[T](length)
		return fill(values)
	})
	if err != nil {
		r.Reject(name, err)
		return nil
	}
	r.room -= len(memory(values))
	return values
}

// Stream hands a flat array to visit a chunk at a time, and returns its length. What visit saw is void if r then has an error.
func Stream[T Element](r *Reader, name string, limit int, visit func(start int, values []T) error) (length int) {
	if r.err != nil {
		return 0
	}
	r.Reject(name, read[T](r.entries[name], limit, []int{Any}, func(total int, fill func([]T) error) (err error) {
		buffer := make([]T, min(total, chunk/8))
		for length < total && err == nil {
			values := buffer[:min(len(buffer), total-length)]
			err = fill(values)
			if err == nil {
				err = visit(length, values)
			}
			length += len(values)
		}
		return err
	}))
	return length
}

// read checks an entry's header, lets take fetch all its values, and checks their sum.
func read[T Element](entry *zip.File, limit int, shape []int, take func(length int, fill func([]T) error) error) error {
	if entry == nil {
		return errors.New("it is missing")
	}
	stream, err := entry.Open()
	if err != nil {
		return plain(err)
	}
	defer func() { _ = stream.Close() }()
	sum := crc32.NewIEEE()
	summed := io.TeeReader(stream, sum)
	h, start, err := readHeader(summed)
	if err != nil {
		return plain(err)
	}
	code, size := describe[T]()
	length := count(h.shape)
	switch held := int(entry.UncompressedSize64) - start; {
	case h.code != code:
		return fmt.Errorf("it has the type %.20q, and must have %q", h.code, code)
	case !slices.EqualFunc(h.shape, shape, func(got, want int) bool { return got == want || want == Any }):
		return fmt.Errorf("it has the shape %.100s, and must have %s", tuple(h.shape), tuple(shape))
	case h.fortran && len(shape) > 1:
		return errors.New("it is in Fortran order: save it through numpy.ascontiguousarray")
	case length > limit:
		return fmt.Errorf("it has the shape %s, and the limit is %d values", tuple(h.shape), limit)
	case held < length*size:
		return fmt.Errorf("it is truncated: %d bytes do not fill the shape %s", held, tuple(h.shape))
	case held > length*size:
		return fmt.Errorf("its %d bytes are too many for the shape %s", held, tuple(h.shape))
	}
	if entry.UncompressedSize64 > trustedRatio*entry.CompressedSize64+chunk {
		if err := measure(entry); err != nil {
			return plain(err)
		}
	}
	err = take(length, func(values []T) error {
		for part := range slices.Chunk(memory(values), chunk) {
			if _, err := io.ReadFull(summed, part); err != nil {
				return plain(err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	// archive/zip compares checksums only at the end of the stream, and not at all if the stored one is 0.
	if _, err := io.Copy(io.Discard, stream); err != nil {
		return plain(err)
	}
	if sum.Sum32() != entry.CRC32 {
		return plain(zip.ErrChecksum)
	}
	return nil
}

// measure fails unless an entry has the size that it claims.
func measure(entry *zip.File) error {
	stream, err := entry.Open()
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, stream)
	return errors.Join(err, stream.Close())
}

// plain puts the errors of archive/zip into a user's words.
func plain(err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("it is truncated")
	case errors.Is(err, zip.ErrChecksum):
		return errors.New("bad checksum: it was damaged after it was written")
	case errors.Is(err, zip.ErrFormat):
		return errors.New("it is damaged: it does not match the table of contents")
	case errors.Is(err, zip.ErrAlgorithm):
		return errors.New("it is compressed with a method other than deflate")
	}
	return err
}

// Reject records what is wrong with an entry, unless cause is nil or there is an earlier error.
func (r *Reader) Reject(name string, cause error) {
	if cause != nil {
		r.fail(fmt.Errorf("entry %q: %w", name, cause))
	}
}

func (r *Reader) fail(cause error) {
	if r.err != nil {
		return
	}
	// A failing disk says nothing about the content.
	if e, ok := errors.AsType[*fs.PathError](cause); ok && e.Op == "read" {
		r.err = cause
		return
	}
	r.err = fmt.Errorf("%s: %w: %w", r.path, ErrMalformed, cause)
}

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Close releases the file, and returns the first error.
func (r *Reader) Close() error {
	if r.file != nil {
		_ = r.file.Close() // It was only read.
	}
	return r.err
}
