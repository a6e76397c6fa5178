package npz

import (
	"archive/zip"
	"fmt"
	"io"
	"slices"

	"example.com/contragen/runtime/internal/support/parallel"
)

// chunk is small enough for the checksum to find its bytes still in the cache.
const chunk = 256 << 10

// Writer writes arrays uncompressed. Equal calls give equal bytes.
type Writer struct {
	archive *zip.Writer
	names   map[string]bool
	shared  []shared
	size    int
	err     error
}

// NewWriter starts a file.
func NewWriter(w io.Writer) *Writer {
	return &Writer{archive: zip.NewWriter(w), names: map[string]bool{}, err: checkByteOrder()}
}

// Put adds an array. With no shape it is a scalar.
func Put[T Element](w *Writer, name string, values []T, shape ...int) {
	if w.err == nil && count(shape) != len(values) {
		w.err = fmt.Errorf("entry %q: %d values do not fill the shape %s", name, len(values), tuple(shape))
	}
	if w.err == nil {
		code, _ := describe[T]()
		w.err = w.put(name, header{code: code, shape: shape}.encode(), memory(values))
	}
}

func (w *Writer) put(name string, head, data []byte) error {
	if w.names[name] {
		return fmt.Errorf("entry %q is written twice", name)
	}
	w.names[name] = true
	if w.size += len(head) + len(data); w.size > MaxBytes {
		return fmt.Errorf("entry %q brings the file to %s, and the limit is %s", name, parallel.Bytes(w.size), parallel.Bytes(MaxBytes))
	}
	const firstDay = 1<<5 | 1 // 1 January 1980, where zip dates begin
	info := &zip.FileHeader{Name: name + suffix, Method: zip.Store}
	info.ModifiedDate = firstDay //nolint:staticcheck // Modified would add a second time stamp to every entry.
	entry, err := w.archive.CreateHeader(info)
	if err != nil {
		return err
	}
	if _, err := entry.Write(head); err != nil {
		return err
	}
	for part := range slices.Chunk(data, chunk) {
		if _, err := entry.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// Close ends the file, and returns the first error. It leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.archive.Close()
}
