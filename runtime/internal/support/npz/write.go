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
	PutStream(w, name, func(add func([]T) error) error { return add(values) }, shape...)
}

// PutStream adds an array whose values come from produce, in any number of calls of add.
func PutStream[T Element](w *Writer, name string, produce func(add func([]T) error) error, shape ...int) {
	if w.err != nil {
		return
	}
	code, size := describe[T]()
	entry, err := w.begin(name, header{code: code, shape: shape}.encode(), count(shape)*size)
	added := 0
	if err == nil {
		err = produce(func(values []T) error {
			added += len(values)
			for part := range slices.Chunk(memory(values), chunk) {
				if _, err := entry.Write(part); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err == nil && added != count(shape) {
		err = fmt.Errorf("entry %q: %d values do not fill the shape %s", name, added, tuple(shape))
	}
	w.err = err
}

// begin starts an entry that is to hold so many bytes after its head.
func (w *Writer) begin(name string, head []byte, bytes int) (io.Writer, error) {
	if w.names[name] {
		return nil, fmt.Errorf("entry %q is written twice", name)
	}
	w.names[name] = true
	w.size += len(head) + bytes
	if w.size > MaxBytes {
		return nil, fmt.Errorf("entry %q brings the file to %s, and the limit is %s", name, parallel.Bytes(w.size), parallel.Bytes(MaxBytes))
	}
	const firstDay = 1<<5 | 1 // 1 January 1980, where zip dates begin
	info := &zip.FileHeader{Name: name + suffix, Method: zip.Store}
	info.ModifiedDate = firstDay //nolint:staticcheck // Modified would add a second time stamp to every entry.
	entry, err := w.archive.CreateHeader(info)
	if err == nil {
		_, err = entry.Write(head)
	}
	return entry, err
}

// Close ends the file, and returns the first error. It leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.archive.Close()
}
