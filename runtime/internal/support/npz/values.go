package npz

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"example.com/contragen/runtime/interval"
)

const (
	// maxWord is the length of the longest text that GetText reads.
	maxWord = 1 << 10
	// sameSuffix ends the name of an entry that names the array to be used in place of another.
	sameSuffix = "_same_as"
)

// Scalar returns an entry that holds one number, or 0 after an error.
func Scalar[T Element](r *Reader, name string) (value T) {
	if values := Get[T](r, name); values != nil {
		value = values[0]
	}
	return value
}

// Count returns an entry that holds a number of things from 0 to most, or 0 after an error.
func Count(r *Reader, name string, most int) int {
	count := Scalar[int64](r, name)
	if count < 0 || count > int64(most) {
		r.Reject(name, fmt.Errorf("it must be from 0 to %d, not %d", most, count))
		return 0
	}
	return int(count)
}

// PutText adds a short text.
func PutText(w *Writer, name, text string) { Put(w, name, []byte(text), len(text)) }

// GetText is the inverse of PutText.
func GetText(r *Reader, name string) string {
	text := GetAtMost[uint8](r, name, maxWord, Any)
	if !utf8.Valid(text) {
		r.Reject(name, errors.New("it is not UTF-8"))
	}
	return string(text)
}

// PutIntervals adds an array of the shape (len(box), 2).
func PutIntervals(w *Writer, name string, box []interval.Interval) {
	var ends []float64
	for _, x := range box {
		ends = append(ends, x.Lo, x.Hi)
	}
	Put(w, name, ends, len(box), 2)
}

// GetIntervals is the inverse of PutIntervals, for at most limit intervals.
func GetIntervals(r *Reader, name string, limit int) (box []interval.Interval) {
	for ends := range slices.Chunk(GetAtMost[float64](r, name, 2*limit, Any, 2), 2) {
		box = append(box, interval.Interval{Lo: ends[0], Hi: ends[1]})
	}
	return box
}

// shared is a large array that several names may stand for.
type shared struct {
	name   string
	values []float64
	shape  []int
}

// PutShared is Put, unless it was given this very slice before. Then it only names that entry.
func PutShared(w *Writer, name string, values []float64, shape ...int) {
	for _, earlier := range w.shared {
		if len(values) > 0 && len(values) == len(earlier.values) && &values[0] == &earlier.values[0] && slices.Equal(shape, earlier.shape) {
			PutText(w, name+sameSuffix, earlier.name)
			return
		}
	}
	w.shared = append(w.shared, shared{name, values, shape})
	Put(w, name, values, shape...)
}

// GetShared is the inverse of PutShared. It reads each array once, so callers must not change it.
func GetShared(r *Reader, name string, shape ...int) []float64 {
	if r.entries[name] == nil && r.entries[name+sameSuffix] != nil {
		name = GetText(r, name+sameSuffix)
	}
	for _, earlier := range r.shared {
		if earlier.name == name && slices.Equal(earlier.shape, shape) {
			return earlier.values
		}
	}
	values := Get[float64](r, name, shape...)
	r.shared = append(r.shared, shared{name, values, shape})
	return values
}
